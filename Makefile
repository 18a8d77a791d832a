PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed

STUDENTS ?= students.txt
SUBMISSIONS ?= submissions
LIBRARY_TESTS := lib tests $(addprefix --ignore=tests/,book browser course display install) \
  --ignore=tests/release/test_notebooks.py

# Work is shared out by process, so threads inside BLAS would only compete.
export OPENBLAS_NUM_THREADS := 1

.PHONY: book test lint lab student assignments marks lowest seeds bench pins

book: $(INSTALLED)
	$(BIN)/jupyter-book build . --all --warningiserror --nitpick --keep-going

# loadscope keeps the cells of a notebook together, in one kernel.
test: book
	$(BIN)/pytest --numprocesses 2 --dist loadscope --nbval-lax book tests lib

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lab: $(INSTALLED)
	JUPYTER_CONFIG_PATH="$(CURDIR)/.jupyter" $(BIN)/jupyter-lab book/index.ipynb

student: $(INSTALLED)
	$(BIN)/python -m tools.student student

assignments: $(INSTALLED)
	$(BIN)/python -m tools.course.hand_out "$(STUDENTS)"

marks: $(INSTALLED)
	$(BIN)/python -m tools.course.mark "$(SUBMISSIONS)"

# The library's tests, on the oldest version of each dependency that pyproject.toml allows.
# A newer pyparsing makes the oldest Matplotlib warn.
lowest:
	$(PYTHON) -m venv --clear $(VENV)-lowest
	$(VENV)-lowest/bin/pip install --quiet --editable ".[dask]" $$($(PYTHON) -m tools.lowest) \
	  backtrader ipywidgets nbclient nbval pytest pytest-xdist "pyparsing<3.3"
	$(VENV)-lowest/bin/pytest --numprocesses 2 $(LIBRARY_TESTS)

seeds: $(INSTALLED)
	$(BIN)/python -m tools.seeds $(CHAPTERS)

bench: $(INSTALLED)
	$(BIN)/python -m benchmarks.run

pins:
	{ echo "# The tested versions of what pyproject.toml asks for. Written by \`make pins\`."; \
	  $(BIN)/pip list --format freeze --exclude-editable --exclude pip --exclude setuptools; \
	} > constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
	  "metamarket needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(INSTALLED): pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[dev]"
	touch $@
