.PHONY: test lint fuzz peers

ENVIRONMENT := target/python
PEERS := target/peers

test: lint
	cargo test --locked --release
	$(ENVIRONMENT)/bin/pip install --quiet --force-reinstall --no-deps .
	$(ENVIRONMENT)/bin/pytest -q

lint: $(ENVIRONMENT)/ready
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	$(ENVIRONMENT)/bin/ruff check .
	$(ENVIRONMENT)/bin/ruff format --check python benchmarks
	$(ENVIRONMENT)/bin/mypy

$(ENVIRONMENT)/ready: pyproject.toml
	python3 -m venv $(ENVIRONMENT)
	$(ENVIRONMENT)/bin/pip install --quiet '.[test]'
	touch $@

fuzz:
	OBLIGOR_FUZZ_SECONDS=600 cargo test --locked --release --test cli damaged

peers:
	python3 -m venv $(PEERS)
	$(PEERS)/bin/pip install --quiet . skfolio riskfolio-lib pyportfolioopt cvxpy highspy
	$(PEERS)/bin/python benchmarks/peers.py $(ARGS)
