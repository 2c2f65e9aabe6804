PYTHON ?= python3
BIN := .venv/bin
export OMP_NUM_THREADS := 1
export OPENBLAS_NUM_THREADS := 1

.PHONY: demo test lint wheel-check clean

demo: .venv/.product
	$(BIN)/polewatch demo

test: .venv/.dev
	$(BIN)/pytest -n auto --dist worksteal

lint: .venv/.dev .venv/.stubs
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy host shared tools
	$(BIN)/mypy --config-file firmware/mypy.ini
	PYTHONPATH=firmware $(BIN)/lint-imports

wheel-check: .venv/.dev
	$(BIN)/python .ci/check_wheel.py

clean:
	rm -rf .venv demo-out dist

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Polewatch needs Python 3.11 or later: run make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --no-compile --editable '.[dev]'
	@touch $@ .venv/.product

# In a folder of their own: they replace the standard library's stubs.
.venv/.stubs: | $(BIN)/python
	$(BIN)/pip install --quiet --upgrade --target .venv/stubs 'micropython-rp2-stubs==1.25.*'
	@touch $@
