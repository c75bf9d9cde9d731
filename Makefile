.PHONY: test lint fuzz peers peers-spread-risk peers-fund

ENVIRONMENT := target/python
PEERS := target/peers
FUZZ_TARGETS := table cell job
FUZZ_SECONDS := 600

test: lint
	cargo test --locked --release
	$(ENVIRONMENT)/bin/pip install --quiet --force-reinstall --no-deps .
	$(ENVIRONMENT)/bin/pytest -q

lint: $(ENVIRONMENT)/ready
	cargo fmt --all --check
	cargo fmt --manifest-path fuzz/Cargo.toml --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	$(ENVIRONMENT)/bin/ruff check .
	$(ENVIRONMENT)/bin/ruff format --check python benchmarks
	$(ENVIRONMENT)/bin/mypy

$(ENVIRONMENT)/ready: pyproject.toml
	python3 -m venv $(ENVIRONMENT)
	$(ENVIRONMENT)/bin/pip install --quiet '.[test]'
	touch $@

# Needs a nightly toolchain and cargo-fuzz.
fuzz:
	for target in $(FUZZ_TARGETS); do \
		mkdir -p fuzz/corpus/$$target && \
		cargo +nightly fuzz run --sanitizer none --debug-assertions $$target fuzz/corpus/$$target fuzz/seeds -- \
			-dict=fuzz/words.dict -max_len=2000 -timeout=10 -rss_limit_mb=2000 -max_total_time=$(FUZZ_SECONDS) || exit 1; \
	done

peers:
	python3 -m venv $(PEERS)
	$(PEERS)/bin/pip install --quiet . skfolio riskfolio-lib pyportfolioopt cvxpy highspy
	$(PEERS)/bin/python benchmarks/peers.py $(ARGS)

peers-spread-risk:
	cargo build --locked --release
	python3 -m venv $(PEERS)
	$(PEERS)/bin/pip install --quiet cvxpy pandas
	$(PEERS)/bin/python benchmarks/spread_risk.py target/release/obligor

peers-fund:
	cargo build --locked --release
	python3 -m venv $(PEERS)
	$(PEERS)/bin/pip install --quiet highspy pandas
	$(PEERS)/bin/python benchmarks/fund.py target/release/obligor
