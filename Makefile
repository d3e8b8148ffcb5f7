Z3 := target/lib/libz3.so

.PHONY: results build demo test test-cluster test-install lint dist

build: $(Z3)
	cargo build --release --locked

demo: build
	target/release/petribench run configs/demo.yaml --out results/runs/demo --rerun changed

test: $(Z3)
	cargo test --locked --no-fail-fast

test-cluster: $(Z3)
	scripts/test-cluster

test-install: build
	scripts/test-install

lint:
	cargo fmt --check
	cargo clippy --locked --all-targets -- -D warnings
	cargo check --locked

results: build
	scripts/publish

dist: build
	scripts/dist

$(Z3):
	scripts/get-z3 $(@D)
