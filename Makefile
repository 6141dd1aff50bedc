PYTHON ?= python3
BIN := .venv/bin
KERNELS := $(wildcard fishstat/_ext/*.pyx fishstat/_ext/*.pxd)

.PHONY: install demo test test-bounds test-wheel lint bench

install: .venv/installed

.venv/installed: pyproject.toml setup.py $(KERNELS)
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[test,dev]"
	touch $@

demo: install
	$(BIN)/fishstat demo --report demo-report.html

test: install
	$(BIN)/python -m pytest --numprocesses auto

# The kernels' and readers' property tests again, on a build that checks every array index.
test-bounds: install
	rm -rf build/checked
	FISHSTAT_DEBUG=1 $(BIN)/python setup.py --quiet build --build-lib build/checked --force
	$(BIN)/pytest -o "pythonpath=build/checked ." tests/kernels tests/data/test_damaged_files.py

test-wheel: install
	.ci/check-wheel

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

bench: install
	$(BIN)/python -m pip install --quiet surpyval
	$(BIN)/python -m benchmarks
