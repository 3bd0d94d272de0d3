PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
READY := $(VENV)/.ready

.PHONY: run test test-sweeps test-slow lint lowest bench soak campaign

run: $(READY)  ## A demonstration of about a minute
	$(BIN)/trainspotting run lab --duration 300

test: $(READY)
	$(BIN)/python -m pytest -q -n 3 --dist worksteal -m "not slow and not sweep"

test-sweeps: $(READY)  ## Many seeds, speeds or states. CI runs them after the tests.
	$(BIN)/python -m pytest -q -n 2 --dist worksteal -m "sweep and not slow"

test-slow: $(READY)  ## The longer runs that CI leaves out
	$(BIN)/python -m pytest -q -n 2 --dist worksteal -m slow

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lowest:  ## A smoke test on the lowest versions that pyproject.toml allows
	$(PYTHON) tests/lowest_versions.py

$(READY): pyproject.toml
	$(PYTHON) -c "import sys; sys.exit('Trainspotting needs Python 3.11 or later: make PYTHON=python3.11' if sys.version_info < (3, 11) else 0)"
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

bench: $(READY)  ## The measured figures in docs/reference/figures.md
	$(BIN)/python -m tests.bench

soak: $(READY)  ## Kills, freezes and cut links, 200 times
	$(BIN)/python -m tests.soak

campaign: $(READY)  ## 1,000 layout hours with faults
	$(BIN)/python -m tests.campaign
