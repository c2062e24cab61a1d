PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench faults

demo: .venv/.installed
	$(BIN)/intraday demo

test: .venv/.installed-dev
	$(BIN)/pytest -n auto

bench: .venv/.installed-dev
	$(BIN)/python -m loadtest bench --page docs/performance.md

faults: .venv/.installed-dev
	$(BIN)/python -m loadtest faults

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Python 3.11 or later is needed; name one with make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	@touch $@ .venv/.installed
