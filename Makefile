.PHONY: test lint

test: lint
	cargo test --locked --release

lint:
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
