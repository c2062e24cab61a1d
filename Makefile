PYTHON ?= python3
BIN := .venv/bin

# The files of `make quick`, in whichever folders they are: test_NAME.py.
QUICK := amounts auth bad_input borders capacity clearing config currency curtailment daily dates days descriptions \
	dry_run instants late_offer matching released requests \
	restrictions series_table
test_files = $(or $(shell find tests -name test_$(1).py),$(error QUICK names test_$(1).py, which is not under tests/))

# The console's tests use axe-core. Without npm, those that need it are skipped and say so.
BROWSER_TOOLS := $(if $(shell command -v npm),node_modules/.installed)

.PHONY: demo test quick coverage lint bench faults pins released schema

demo: .venv/.installed
	$(BIN)/intraday demo

test: .venv/.installed-dev .venv/.installed-generator $(BROWSER_TOOLS)
	$(BIN)/pytest -n auto

quick: .venv/.installed-dev
	@$(BIN)/pytest -q -n auto $(sort $(foreach name,$(QUICK),$(call test_files,$(name))))

coverage: .venv/.installed-dev .venv/.installed-generator $(BROWSER_TOOLS)
	$(BIN)/coverage erase
	$(BIN)/coverage run -m pytest -n auto $(TESTS); status=$$?; \
	$(BIN)/coverage combine --quiet && $(BIN)/coverage report && $(BIN)/coverage html && exit $$status

bench: .venv/.installed-dev
	$(BIN)/python -m loadtest bench --page docs/reference/performance.md

faults: .venv/.installed-dev
	$(BIN)/python -m loadtest faults

lint: .venv/.installed-dev node_modules/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	node_modules/.bin/biome lint --error-on-warnings src

# Renew the pinned versions, for every Python from 3.11 on.
pins: | $(BIN)/pip
	$(BIN)/pip install --quiet --upgrade uv
	$(BIN)/uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 --upgrade \
		--quiet --no-annotate --custom-compile-command 'make pins' --output-file constraints.txt
	echo openapi-python-client | $(BIN)/uv pip compile - --universal --python-version 3.11 --upgrade \
		--quiet --no-annotate --custom-compile-command 'make pins' --output-file tests/server/generator.txt
	npm install --save-dev --save-exact @biomejs/biome@latest axe-core@latest

# At a release: add today's interface to the list that later releases must keep. Raise LAST_RELEASED in tests/store/schema.py too.
released: .venv/.installed-dev
	$(BIN)/python -m tests.interface.released

# After adding to what is stored: note the schema of the current format, which must not be released yet.
schema: .venv/.installed-dev
	$(BIN)/python -m tests.store.schema

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Python 3.11 or later is needed; name one with make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	@touch $@

.venv/.installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	@touch $@ .venv/.installed

# openapi-python-client needs an older typer than we do, so it has a venv of its own.
.venv/.installed-generator: tests/server/generator.txt | $(BIN)/pip
	$(PYTHON) -m venv .venv/generator
	.venv/generator/bin/pip install --quiet --requirement tests/server/generator.txt
	@touch $@

node_modules/.installed: package.json package-lock.json
	npm ci --no-audit --no-fund
	@touch $@
