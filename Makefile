# Every target sets up what it needs in .venv, or for test-lowest in .venv-lowest.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST ?= .venv-lowest
STUDIES := $(wildcard studies/*.toml)

.PHONY: prcc studies test test-lowest lint bench

prcc: $(VENV)/.base
	$(BIN)/sensitivity run studies/behaviour.toml

studies: $(VENV)/.base
	@for study in $(STUDIES); do $(BIN)/sensitivity run $$study || exit; echo; done

test: $(VENV)/.test
	$(BIN)/pytest -q -n auto --dist loadfile

# These tests use every dependency. numba's cache holds one version of numba, so this one has its own.
test-lowest: $(LOWEST)/.pinned
	NUMBA_CACHE_DIR=$(abspath $(LOWEST))/numba $(LOWEST)/bin/pytest -q -p no:cacheprovider --disable-warnings \
		tests/algebra/test_arithmetic.py \
		tests/cli/test_commands.py \
		tests/solvers/test_compiled_functions.py \
		tests/solvers/test_numba_shortcuts.py \
		tests/solvers/test_solver_cache.py \
		tests/model/test_brackets.py \
		tests/execute/test_long_runs.py::test_a_task_that_the_cluster_gives_up_on_is_a_message \
		tests/importers/test_sbml_meaning.py \
		tests/importers/program/test_matlab.py \
		tests/importers/latex/test_latex_manuscripts.py \
		tests/readers/test_tables.py \
		tests/results/test_folders.py

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks $(PARTS)

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e .
	@touch $@

$(VENV)/.test $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e '.[$*]'
	@touch $@ $(VENV)/.base

$(LOWEST)/.pinned: pyproject.toml .ci/lowest.py
	$(PYTHON) -m venv $(LOWEST)
	$(LOWEST)/bin/python .ci/lowest.py > $(LOWEST)/pins.txt
	$(LOWEST)/bin/pip install -q --no-compile --only-binary :all: -r $(LOWEST)/pins.txt -e '.[sbml,cluster]' pytest hypothesis
	@touch $@
