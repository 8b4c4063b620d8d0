# Every target creates .venv by itself. To choose the Python: make PYTHON=python3.12 test
PYTHON ?= python3
BIN := .venv/bin
SOURCES := app benchmarks core sdk storage tests

# Development packages are installed without bytecode, and the tests start many processes that import them.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint bench clean

demo: .venv/.has-milepost
	$(BIN)/milepost demo

test: .venv/.has-dev
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(ARGS)

# mypy needs the folders as they are installed: under the one name milepost.
lint: .venv/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/lib build/installed
	$(BIN)/pip install --quiet --no-deps --no-compile --target build/installed .
	MYPYPATH=build/installed $(BIN)/mypy -p milepost

bench: .venv/.has-bench
	$(BIN)/python -m benchmarks $(ARGS)

# Numba keeps its kernels in __pycache__.
clean:
	rm -rf build dist *.egg-info .hypothesis .mypy_cache .pytest_cache .ruff_cache
	find $(SOURCES) -name __pycache__ -type d -prune -exec rm -rf {} +

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Milepost needs Python 3.11 or later: set PYTHON.")'
	$(PYTHON) -m venv .venv

.venv/.has-milepost: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --editable '.[$*]'
	touch $@ .venv/.has-milepost
