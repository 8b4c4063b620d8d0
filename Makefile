# Every target creates its environment by itself. To choose the Python: make PYTHON=python3.12 test
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python
SOURCES := app benchmarks core examples sdk storage tests

# uv installs packages without bytecode, and the tests start many processes that import them.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-lowest lint bench clean

demo: $(VENV)/.has-milepost
	$(BIN)/milepost demo

# Three workers keep two cores busy while tests wait for their servers.
test: $(VENV)/.has-test
	$(BIN)/pytest --numprocesses 3 --dist loadfile $(ARGS)

# The same tests, with the oldest version of each dependency that pyproject.toml allows.
test-lowest: | $(BIN)/uv
	mkdir -p build
	$(BIN)/uv pip compile pyproject.toml --quiet --python $(BIN)/python --resolution lowest-direct --no-deps \
		--extra cluster --extra excel --extra geo --extra osm --extra parquet --extra redis > build/lowest.txt
	UV_CONSTRAINT=build/lowest.txt $(MAKE) test VENV=build/lowest

# mypy and import-linter need the folders as they are installed: under the one name milepost.
lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/lib build/installed
	$(INSTALL) --no-deps --reinstall --target build/installed .
	PYTHONPATH=build/installed $(BIN)/lint-imports --no-cache --no-logo
	MYPYPATH=build/installed $(BIN)/mypy -p milepost

bench: $(VENV)/.has-bench
	$(BIN)/python -m benchmarks $(ARGS)

# Numba keeps its kernels in __pycache__.
clean:
	rm -rf build dist *.egg-info .hypothesis .mypy_cache .pytest_cache .ruff_cache
	find $(SOURCES) -name __pycache__ -type d -prune -exec rm -rf {} +

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Milepost needs Python 3.11 or later: set PYTHON.")'
	$(PYTHON) -m venv $(VENV)

$(BIN)/uv: | $(BIN)/pip
	$(BIN)/pip install --quiet uv

# The demo installs as a user would, with pip and its settings. uv is several times as fast on the development tools.
$(VENV)/.has-milepost: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.has-%: pyproject.toml | $(BIN)/uv
	$(INSTALL) --editable '.[$*]'
	touch $@ $(VENV)/.has-milepost
