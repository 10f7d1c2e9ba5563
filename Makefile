PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile

# Compiling every installed module takes minutes, so Python caches those that it uses.
unexport PYTHONDONTWRITEBYTECODE

PYTEST := $(BIN)/python -m pytest -n auto --dist worksteal -q

.PHONY: run lint quick test test-all benchmark archive

run: $(VENV)/installed
	$(BIN)/python -m pipeline algorithm=rwbs problem=rastrigin -m

lint: $(VENV)/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

quick: lint
	$(PYTEST) -m "not slow and not exhaustive and not servers"

test: lint
	$(PYTEST) -m "not exhaustive and not servers"

test-all: test $(VENV)/installed-test-servers
	$(PYTEST) -m "exhaustive or servers"

benchmark: $(VENV)/installed-benchmark archive
	$(BIN)/python -m benchmarks

archive: $(VENV)/installed-archive
	PATH="$(abspath $(BIN)):$$PATH" dvc repro

$(BIN)/python:
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 14) or sys.exit("rwbs-lab needs Python 3.11 to 3.13. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(PIP) --editable .
	@touch $@

$(VENV)/installed-%: pyproject.toml | $(BIN)/python
	$(PIP) --editable '.[$*]'
	@touch $@ $(VENV)/installed
