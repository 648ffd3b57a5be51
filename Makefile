PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo quick test studies lint docs tutorials

demo: $(VENV)/installed
	$(BIN)/prognostics demo --out reports/demo

quick: SELECTED = -m "not study" @tests/quick.txt
test: SELECTED = -m "not study"
studies: SELECTED = -m study
quick test studies: $(VENV)/installed-dev
	$(BIN)/python -m compileall -q prognostics  # or each process that a test starts may do it
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest $(SELECTED) --numprocesses auto --maxprocesses 4 --dist loadfile

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

docs: $(VENV)/installed-docs
	$(BIN)/sphinx-build --fail-on-warning --fresh-env --quiet --builder html docs build/site

tutorials: $(VENV)/installed-dev
	$(BIN)/python -m docs.tutorials

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("prognostics needs Python 3.11 or later: make PYTHON=python3.11 ...")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/installed

$(VENV)/installed-docs: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[docs]'
	touch $@ $(VENV)/installed
