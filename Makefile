# Each recipe is a plain command. On Windows, type it with .venv\Scripts in place of .venv/bin.
PYTHON ?= python3
BIN = .venv/bin

# The matrices are tiny, so threads only get in each other's way.
export OPENBLAS_NUM_THREADS = 1
# Notebooks must find this environment's kernel before any other.
export JUPYTER_PREFER_ENV_PATH = 1

.PHONY: book test lint refresh data clean

book: .venv/book.installed  ## Execute every chapter and build _build/html
	$(BIN)/jupyter-book clean --all .
	$(BIN)/jupyter-book build --all --warningiserror --keep-going .

test: .venv/test.installed  ## Run the tests, and compare the chapters with their stored outputs
	$(BIN)/pytest --nbval --nbval-current-env tests chapters

lint: .venv/test.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

refresh: .venv/book.installed  ## Store the chapters' present outputs
	$(BIN)/python -m tfot.book.refresh chapters

data: .venv/book.installed  ## Regenerate the stored sweeps, in about half an hour; it resumes
	$(BIN)/python -m tfot.book.sweeps .sweeps

clean:
	rm -rf _build

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/%.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[$*]"
	touch $@
