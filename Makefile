PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-plain test-checked types lint docs package wheel versions bench clean

demo: .venv/installed
	$(BIN)/python examples/demo.py

# Two halves run side by side, each on half of the processors. They need different machine code, so
# this way no kernel is compiled twice on a machine with two.
# Many tests start a process, and none should parse the package afresh.
WORKERS ?= $(shell $(PYTHON) -c "import os; print((os.cpu_count() or 1) // 2)")
PYTEST = $(BIN)/pytest -q $(if $(filter 0 1,$(WORKERS)),,-n $(WORKERS) --dist worksteal) $(ARGS)

test: export PYTHONDONTWRITEBYTECODE =
test: .venv/installed-dev
	$(MAKE) --no-print-directory -j2 lint test-plain types docs test-checked

test-plain: .venv/installed-dev
	$(PYTEST) -m "not bounds"

# Marked tests run with bounds checks in every kernel, and those on trees and files again as plain
# Python, as small inputs run. The suites on values have uncompiled tests of their own.
test-checked: .venv/installed-dev
	NUMBA_BOUNDSCHECK=1 $(PYTEST) -m bounds
	NUMBA_DISABLE_JIT=1 $(PYTEST) -m bounds -k "not (million or huge or scouted)" tests/tree tests/io \
		--ignore tests/io/test_saving.py --ignore tests/io/test_fuzzing.py  # always plain Python

types: .venv/installed-dev
	$(BIN)/mypy

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports

docs: .venv/installed-dev
	$(BIN)/mkdocs build --strict --site-dir build/manual

package: .venv/installed-dev
	$(BIN)/python tests/check_package.py

# For distribution: every kernel, for several levels of processor.
wheel: .venv/installed-dev
	HEAVYPATH_PRECOMPILE=all $(BIN)/python -m build

# The tests again, with the oldest release of each library that pyproject.toml allows.
versions: .venv/installed-dev
	$(BIN)/python tests/check_package.py --oldest

# The headline figures, in a few minutes. ARGS=--full measures everything, in an hour or two.
bench: .venv/installed-bench
	$(BIN)/python -m benchmarks $(ARGS)

clean:
	rm -rf .venv build

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --editable '.[$*]'
	touch $@
