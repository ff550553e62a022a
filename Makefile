PYTHON ?= python3
BIN := .venv/bin
DEMO := build/demo

.PHONY: demo azurite test lint bench bench-large clean

demo: .venv/core
	mkdir -p $(DEMO)
	$(BIN)/python examples/make_sample.py $(DEMO)/sample.sgy
	$(BIN)/vdstools import $(DEMO)/sample.sgy $(DEMO)/sample.vds --overwrite
	$(BIN)/vdstools info $(DEMO)/sample.vds
	$(BIN)/vdstools verify $(DEMO)/sample.vds
	$(BIN)/vdstools export $(DEMO)/sample.vds $(DEMO)/back.sgy --original-order --overwrite
	cmp $(DEMO)/sample.sgy $(DEMO)/back.sgy
	@echo "The export is identical to the source."

# Microsoft's emulator of Azure's storage. Without it, the tests for Azure are skipped.
azurite: .venv/core
	npm install --silent --no-audit --no-fund --prefix .venv/azurite azurite@3.35.0
	ln -sf ../azurite/node_modules/.bin/azurite-blob $(BIN)/azurite-blob

# `make test COVERAGE=1` also lists the lines that no test ran.
test: .venv/dev
	$(BIN)/pytest -q -n auto --maxprocesses 4 $(if $(COVERAGE),--cov --cov-report=term-missing:skip-covered) $(ARGS)

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# An installed package is compiled to bytecode, so the checkout is measured that way too.
bench: .venv/dev
	$(BIN)/python -m compileall -q vdstools
	$(BIN)/python benchmarks/run.py $(ARGS)

bench-large: .venv/dev
	$(BIN)/python -m compileall -q vdstools
	$(BIN)/python benchmarks/run.py large $(ARGS)

.venv/core: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e .
	touch $@

.venv/dev: .venv/core
	$(BIN)/pip install -q -e '.[dev]'
	touch $@

clean:
	rm -rf .venv build dist
