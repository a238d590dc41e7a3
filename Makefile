PYTHON ?= python3
CORES ?= all

BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)
PIP := "$(BIN)/python" -m pip install --quiet --disable-pip-version-check --constraint pins.txt
PYTEST := "$(BIN)/pytest" --numprocesses 2 --dist worksteal
PEERS := pyscf libint2 mopactools trexio
OLDEST_MPMATH := 1.3.0

.PHONY: all test test-slow test-mpmath check docs mutate lint bench schema

all: .venv/installed
	@"$(BIN)/integrals" run $(addprefix --cores ,$(filter-out all,$(CORES))) $(ARGS)

test: .venv/installed-for-tests
	$(PYTEST) -m "not slow" $(ARGS)

test-slow: .venv/installed-for-tests
	$(PYTEST) -m slow $(ARGS)

test-mpmath: .venv/installed-for-tests
	"$(BIN)/python" -m pip install --quiet --disable-pip-version-check --upgrade --target .venv/oldest mpmath==$(OLDEST_MPMATH)
	export PYTHONPATH="$(CURDIR)/.venv/oldest" && \
	    "$(BIN)/python" -c 'import mpmath; assert mpmath.__version__ == "$(OLDEST_MPMATH)"' && \
	    $(PYTEST) -m "not slow" tests/slater tests/gaussian tests/hydrogenic tests/custom/test_settling.py tests/study/test_scales.py tests/store/test_reference_store.py $(ARGS)

check: .venv/installed
	@"$(BIN)/integrals" check $(ARGS)

docs: .venv/installed-for-tests
	"$(BIN)/sphinx-build" --quiet --fail-on-warning --keep-going --fresh-env docs site

mutate: .venv/installed-for-tests
	"$(BIN)/python" -m tests.mutation $(ARGS)

lint: .venv/installed-for-tests
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/snakefmt" --check Snakefile workflow
	"$(BIN)/lint-imports"

bench: .venv/installed-for-tests
	@# ARGS names benchmarks here, so the run of the default studies must not get it.
	$(MAKE) all ARGS=
	"$(BIN)/python" -m benchmarks $(ARGS)

schema: .venv/installed
	"$(BIN)/python" -m integrals.study.schema > workflow/schemas/config.schema.json

.venv/installed: pyproject.toml pins.txt
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(PIP) --editable .
	"$(BIN)/python" -m compileall -q integrals
	touch $@

.venv/installed-for-tests: .venv/installed
	$(PIP) --editable ".[dev,slurm]"
	@# Each where it has a wheel, and without its limits on our own dependencies.
	@for peer in $(PEERS); do \
	    $(PIP) --only-binary :all: --no-deps $$peer 2> .venv/$$peer.log || \
	    echo "The peer $$peer did not install (see .venv/$$peer.log), so its tests are skipped."; \
	done
	touch $@
