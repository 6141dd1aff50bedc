PYTHON ?= python3
BIN := .venv/bin
KERNELS := $(wildcard fishstat/_ext/*.pyx fishstat/_ext/*.pxd)

.PHONY: install demo test checked-wheel test-bounds test-wheel lint bench

install: .venv/installed

.venv/installed: pyproject.toml setup.py $(KERNELS)
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[test,dev]"
	touch $@

demo: install
	$(BIN)/fishstat demo --report demo-report.html

# One BLAS thread each, as the workers already fill the cores.
test: install
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses auto --dist worksteal

# A wheel from the source distribution, whose kernels check every array index.
checked-wheel: install
	.ci/build-wheel

# The kernels' and readers' property tests again, on that wheel.
test-bounds: checked-wheel
	$(BIN)/python -m zipfile --extract build/checked/*.whl build/checked
	$(BIN)/pytest -o "pythonpath=build/checked ." tests/kernels tests/data/test_damaged_files.py

test-wheel: checked-wheel
	.ci/check-wheel

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

bench: install
	$(BIN)/python -m pip install --quiet surpyval
	$(BIN)/python -m benchmarks
