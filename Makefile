PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST ?= .venv-lowest
TESTS ?= tests
PAGES ?= README.md docs/*.md docs/notebooks/*.ipynb

# Many tests start a process, which would otherwise compile all our modules again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-unchecked test-lowest lint api docs examples benchmark

demo: $(VENV)/.runtime
	$(BIN)/cpmodels solve rolling-mill --time-limit 10

# Kernels do not check their indices. In the tests they do, and are cached apart from the usual ones.
test: $(VENV)/.dev
	NUMBA_BOUNDSCHECK=1 NUMBA_CACHE_DIR=$(abspath $(VENV))/checked-kernels \
		$(BIN)/pytest -n 2 --dist worksteal $(TESTS)

# The kernels as users get them.
test-unchecked: $(VENV)/.dev
	$(BIN)/pytest -n 2 --dist worksteal $(TESTS)

# The types are checked against current stubs only. PyJobShop is left out, as it needs a later Matplotlib.
test-lowest: $(LOWEST)/.lowest
	NUMBA_CACHE_DIR=$(abspath $(LOWEST))/kernels $(LOWEST)/bin/python -m pytest -k "not mypy" $(TESTS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

api: $(VENV)/.dev
	$(BIN)/python -m docs.support

# The site, in build/site. Any broken link or malformed docstring fails.
docs: $(VENV)/.dev
	$(BIN)/mkdocs build --strict

# Writes the outputs and the pictures of the manual's examples again.
examples: $(VENV)/.dev
	$(BIN)/python -m docs.examples $(PAGES)

benchmark: $(VENV)/.dev
	rm -f $(VENV)/outcomes.jsonl
	$(BIN)/python -m benchmarks.peers --record $(VENV)/outcomes.jsonl --write docs/benchmarks.md
	$(BIN)/python -m benchmarks.headline $(VENV)/outcomes.jsonl

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/.runtime

$(LOWEST)/.lowest: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python .ci/lowest.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/python -m pip install --quiet --constraint $(LOWEST)/constraints.txt \
		--editable ".[plot,excel,cluster]" grimp hatchling hypothesis networkx pytest
	touch $@
