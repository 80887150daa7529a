PYTHON ?= $(shell command -v python3.11 || echo python3)
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

# DVC's stages call plain `python`.
export PATH := $(CURDIR)/$(BIN):$(PATH)
export DVC_NO_ANALYTICS := 1

.PHONY: help setup reproduce stages test lint status bench

help:
	@echo "make setup      create .venv from the pinned versions (the other targets do it as needed)"
	@echo "make reproduce  recompute every table and figure in results/"
	@echo "make test       run the tests"
	@echo "make lint       run ruff and mypy"
	@echo "make status     fail if a result is older than its code or settings"
	@echo "make stages     write dvc.yaml anew from conf/ and the imports"
	@echo "make bench      time the library against its peers"

setup: .venv/.installed

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[paper,dask,dev]'
	touch $@

reproduce: stages
	$(BIN)/python -m breakfit_experiments.reproduce

stages: setup
	$(BIN)/python -m breakfit_experiments.stages

test: setup
	$(BIN)/python -m pytest -n 2

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

status: setup
	@$(BIN)/dvc status --quiet || { $(BIN)/dvc status; echo "Stale results: run make reproduce."; exit 1; }

bench: setup
	$(INSTALL) '.[bench]'
	$(BIN)/python -m benchmarks
