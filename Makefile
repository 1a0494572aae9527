PYTHON ?= python3
BIN = .venv/bin

demo: .venv/installed
	$(BIN)/rtbci demo

test: .venv/installed-dev
	$(BIN)/python -m compileall -q rtbci # under PYTHONDONTWRITEBYTECODE, each process of a test would compile it anew
	$(BIN)/python -m pytest -n 4 -m "not long"

test-long: .venv/installed-dev
	$(BIN)/python -m pytest -n 2 -m long

test-windows: .venv/installed-dev
	bash tests/windows/run

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lint-page: .venv/installed-dev .ci/page/node_modules
	$(BIN)/python .ci/page/write_types.py > .ci/page/types.d.ts
	.ci/page/node_modules/.bin/tsc --project .ci/page
	.ci/page/node_modules/.bin/eslint --config .ci/page/eslint.config.js rtbci/console/page

.ci/page/node_modules: .ci/page/package.json
	npm install --prefix .ci/page --no-package-lock --no-audit --no-fund --silent
	touch $@

translations: .venv/installed-dev
	$(BIN)/python -m rtbci.messages.extraction

firmware:
	$(MAKE) -C firmware

flash:
	$(MAKE) -C firmware flash

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "rtbci needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/installed

.PHONY: demo test test-long test-windows lint lint-page translations firmware flash
