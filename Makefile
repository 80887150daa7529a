# The pinned versions exist for these Pythons. Hydra and ruptures support none that is newer.
SUPPORTED := 3.11 3.12 3.13
PYTHON ?= $(firstword $(foreach version,$(SUPPORTED),$(shell command -v python$(version))) python3)
PINS ?= --constraint constraints.txt
BIN := .venv/bin
LOWEST ?= .venv-lowest
INSTALL := $(BIN)/python -m pip install --quiet $(PINS)
# Build tools that stay in the environment keep their paths, so that a rebuild compiles only what changed.
# Dependencies that come as source, such as odfpy, are then built in it too, by setuptools and wheel.
BUILD_TOOLS := cmake nanobind ninja scikit-build-core setuptools wheel
EDITABLE := $(INSTALL) --no-build-isolation --editable
INSTALL_LOWEST := $(BIN)/uv pip install --quiet --python $(LOWEST) --constraint $(LOWEST)/lowest.txt
EDITABLE_LOWEST := $(INSTALL_LOWEST) --no-build-isolation-package breakfit \
  --config-settings-package breakfit:build-dir=$(LOWEST)/build --editable
SANITIZED := build/sanitized
TESTS ?= tests/library
# Between them, these reach every folder of the core.
SHORT_TESTS := $(patsubst %,tests/library/test_%.py,core_limits exact greedy shapes small_cases)
CORE := CMakeLists.txt $(shell find src/core 2>/dev/null)

# Stop before pip does, which would not say why. $(1) is an interpreter, and $(2) the way to another.
define check_python
@set -- $$($(1) -c 'import sys; print(*sys.version_info[:2])'); \
case " $(SUPPORTED) " in *" $$1.$$2 "*) ;; *) \
  echo "error: make needs one of Python $(SUPPORTED), and $(1) is $${1:-not to be found}$${2:+.$$2}. $(2)" >&2; \
  exit 1;; \
esac
endef

# DVC's stages call plain `python`.
export PATH := $(CURDIR)/$(BIN):$(PATH)
export DVC_NO_ANALYTICS := 1

.PHONY: help setup reproduce stages test test-lowest test-sanitized lint lint-python lint-core status bench cross

help:
	@echo "make setup           create .venv from the pinned versions (the other targets do it as needed)"
	@echo "make reproduce       recompute every table and figure in results/"
	@echo "make test            run the tests"
	@echo "make test-lowest     run them on the lowest versions that pyproject.toml allows"
	@echo "make test-sanitized  run the library's under the address and undefined-behaviour sanitizers"
	@echo "make lint            run ruff and mypy (lint-python), and clang-format and clang-tidy (lint-core)"
	@echo "make cross           compile and link the core with Zig for macOS on Arm, Windows and Linux on Arm"
	@echo "make status          fail if a result is older than its code or settings"
	@echo "make stages          write dvc.yaml anew from conf/ and the imports"
	@echo "make bench           time the library against its peers"

setup: .venv/.built

$(BIN)/python:
	$(call check_python,$(PYTHON),Name another: make setup PYTHON=/path/to/python3.13)
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(call check_python,$(BIN)/python,Delete .venv and run make again.)
	$(INSTALL) $(BUILD_TOOLS) $$($(BIN)/python tools/compiler.py)
	$(EDITABLE) '.[paper,dask,dev]'
	touch $@

.venv/.built: $(CORE) | .venv/.installed
	$(EDITABLE) . --no-deps
	touch $@

reproduce: stages
	$(BIN)/python -m breakfit_experiments.reproduce

stages: setup
	$(BIN)/python -m breakfit_experiments.stages

test: setup
	$(BIN)/python -m pytest -n 2

# Only the oldest supported Python has builds of them all. The tools of the dev extra are not held down.
$(LOWEST)/.installed: pyproject.toml | .venv/.installed
	$(BIN)/python -m pip install --quiet $(PINS) uv
	$(BIN)/uv venv --quiet --clear --seed --no-python-downloads --python $(firstword $(SUPPORTED)) $(LOWEST)
	$(BIN)/uv pip compile --quiet --python $(LOWEST) --resolution lowest-direct --extra paper --extra dask \
	  --extra stats --output-file $(LOWEST)/lowest.txt pyproject.toml
	$(INSTALL_LOWEST) $(BUILD_TOOLS) $$($(BIN)/python tools/compiler.py)
	$(EDITABLE_LOWEST) '.[paper,dask,dev]'
	touch $@

$(LOWEST)/.built: $(CORE) | $(LOWEST)/.installed
	$(EDITABLE_LOWEST) . --no-deps --reinstall-package breakfit
	touch $@

test-lowest: $(LOWEST)/.built
	PATH="$(abspath $(LOWEST))/bin:$$PATH" python -m pytest -n 2

# A second copy of the package, so that the ordinary core stays as it is. Python is not built with the
# sanitizers, so their library must be loaded first, and the C++ library with it for exceptions to work.
# Python frees little at exit, and pytest's usual capture would swallow a report.
test-sanitized: .venv/.installed
	CXX="$(CXX)" $(INSTALL) --no-build-isolation --no-deps --upgrade --target $(SANITIZED)/packages . \
	  -C build-dir=$(SANITIZED)/cmake -C cmake.build-type=RelWithDebInfo -C cmake.define.BREAKFIT_SANITIZE=ON
	LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
	  ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 UBSAN_OPTIONS=print_stacktrace=1 \
	  PYTHONPATH="$(abspath $(SANITIZED))/packages" $(BIN)/python -m pytest -n 2 --capture=sys $(TESTS)

lint: lint-python lint-core

lint-python: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# A build of its own, unoptimised, which checks again only the files that an edit touches.
lint-core: .venv/.installed
	$(BIN)/clang-format --dry-run --Werror $(filter %.cpp %.hpp,$(CORE))
	$(BIN)/cmake -S . -B build/lint -G Ninja --log-level=WARNING -DBREAKFIT_LINT=ON \
	  -DPython_EXECUTABLE="$(CURDIR)/$(BIN)/python" -Dnanobind_DIR="$$($(BIN)/python -m nanobind --cmake_dir)"
	$(BIN)/ninja -C build/lint -k 0 --quiet

cross: .venv/.installed
	$(INSTALL) "$$(PYTHONPATH=tools $(BIN)/python -c 'import compiler; print(compiler.ZIGLANG)')"
	$(BIN)/python tools/cross.py $(PLATFORMS)

status: setup
	@$(BIN)/dvc status --quiet || { $(BIN)/dvc status; echo "Stale results: run make reproduce."; exit 1; }

bench: setup
	$(EDITABLE) '.[bench]'
	$(BIN)/python -m benchmarks
