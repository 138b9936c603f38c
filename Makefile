# Every target sets up what it needs. For another Python: make test PYTHON=python3.13 VENV=.venv-3.13
PYTHON ?= python3
VENV ?= .venv
BENCH_VENV ?= .venv-bench
ARGS ?=

BIN := $(VENV)/bin
INSTALL := -m pip install --quiet --disable-pip-version-check
PIN := $(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate
PYTEST := $(BIN)/python -m pytest --quiet --numprocesses 2

.PHONY: run test test-all warm lint bench docs pins

run: $(VENV)/.installed
	$(BIN)/spath $(ARGS)

# The quick tests. A file stays on one worker, so that its tests share their fits.
test: warm
	$(PYTEST) --dist loadfile -m "not slow" $(ARGS)

# The slow tests too. They are dealt out one by one, except the browser's, which share one worker.
test-all: warm
	$(PYTEST) --dist loadgroup $(ARGS)

# Compiles the kernels once, where each worker would otherwise compile them for itself.
warm: $(VENV)/.installed-dev
	$(BIN)/python -c "from spath_core.analysis.warm_up import is_warm, warm_up; is_warm() or warm_up()"

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/.installed
	$(BIN)/python -m docs.write_api

bench: $(BENCH_VENV)/.installed-bench
	$(BENCH_VENV)/bin/python -m benchmarks $(ARGS)

# After a change to the dependencies in pyproject.toml. ARGS=--upgrade moves every pin forward.
pins: $(VENV)/.installed-dev
	$(PIN) pyproject.toml --output-file requirements.txt $(ARGS)
	$(PIN) pyproject.toml --all-extras --group dev --constraints requirements.txt \
		--output-file requirements-dev.txt $(ARGS)

$(BIN)/python $(BENCH_VENV)/bin/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "spath needs Python 3.11 or newer. Name one, as in: make run PYTHON=python3.12")'
	$(PYTHON) -m venv $(@:/bin/python=)

$(VENV)/.installed: requirements.txt pyproject.toml | $(BIN)/python
	@echo "Installing spath into $(VENV). The first time takes a minute or two."
	$(BIN)/python $(INSTALL) --requirement requirements.txt --editable .
	@touch $@

$(VENV)/.installed-dev: requirements-dev.txt $(VENV)/.installed
	$(BIN)/python $(INSTALL) --requirement requirements-dev.txt
	@touch $@

$(BENCH_VENV)/.installed-bench: benchmarks/requirements.txt pyproject.toml | $(BENCH_VENV)/bin/python
	$(BENCH_VENV)/bin/python $(INSTALL) --requirement benchmarks/requirements.txt --editable .
	@touch $@
