PYTHON ?= python3
BIN := .venv/bin
KERNELS := $(wildcard fishstat/_ext/*.pyx fishstat/_ext/*.pxd)

.PHONY: install demo test lint bench

install: .venv/installed

.venv/installed: pyproject.toml setup.py $(KERNELS)
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[test,dev]"
	touch $@

demo: install
	$(BIN)/fishstat demo

test: install
	$(BIN)/python -m pytest --numprocesses auto

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: install
	$(BIN)/python -m pip install --quiet surpyval
	$(BIN)/python -m benchmarks
