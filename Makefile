# Each target makes .venv and installs what it needs.
PYTHON ?= python3
PROGRAM ?= programs/sum.s
BIN := .venv/bin

.PHONY: run test lint oldest

run: .venv/installed
	$(BIN)/diracv run $(PROGRAM)

test: .venv/installed-dev
	$(BIN)/pytest --numprocesses auto --maxprocesses 8 --dist loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# signaloid, which only tests/data/test_ux.py uses, needs newer libraries than we do.
oldest: .venv/installed-dev
	$(BIN)/uv venv --clear --python $(BIN)/python .venv/oldest
	echo signaloid | $(BIN)/uv pip install --python .venv/oldest --resolution lowest-direct \
		--excludes /dev/stdin --editable ".[dev]"
	NUMBA_CACHE_DIR=$(CURDIR)/.venv/oldest/kernels .venv/oldest/bin/pytest --numprocesses auto --maxprocesses 8 \
		--dist loadfile --ignore tests/data/test_ux.py

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[dev]"
	@touch $@ .venv/installed
