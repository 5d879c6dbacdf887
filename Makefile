PYTHON ?= python3
VENV ?= .venv
# Third-party data that the project cannot ship: see docs/contributing.md.
SHARED ?= ../shared
RAM ?= $(SHARED)/data/ram
FAO ?= $(firstword $(wildcard $(SHARED)/data/fao/Capture_*.zip))

BIN := $(VENV)/bin
READY := $(VENV)/.installed

.PHONY: setup demo test lint docs lock model reproduce bench

setup: $(READY)

$(READY): pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "fishens needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint requirements.lock --editable '.[cluster,dev]'
	touch $@

demo: $(READY)
	$(BIN)/fishens assess data/catch.csv --stocks data/stocks.csv --out results/demo

test: $(READY)
	$(BIN)/pytest --numprocesses 2 --dist loadfile

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/python scripts/make_reference.py --check

docs: $(READY)
	$(BIN)/python scripts/make_reference.py
	$(BIN)/zensical build --clean --strict

# Needs uv. The lock holds versions only, so that it installs from any package index.
lock:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.lock

model: $(READY)
	$(BIN)/python -m scripts.build_shipped $(SHARED)/data

reproduce: $(READY)
	$(BIN)/python -m validation.accuracy $(SHARED)/data
	$(BIN)/python -m validation.advice.real_stocks $(SHARED)/data
	$(BIN)/python -m validation.advice.closed_loop
	$(BIN)/python -m validation.paper $(SHARED)/data

bench: $(READY)
	$(BIN)/python benchmarks/dlm_speed.py $(RAM) --fao $(FAO)
	$(BIN)/python -m benchmarks.advice_speed
	$(BIN)/python benchmarks/world.py $(FAO)
