PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: demo test quick lint bench

demo: $(VENV)/.base
	$(BIN)/edfconv info fixtures/sleep.edf
	mkdir -p build
	$(BIN)/edfconv convert fixtures/sleep.edf build/sleep.parquet --force

test: $(VENV)/.test
	$(BIN)/python -m pytest -n auto --dist loadgroup

quick: $(VENV)/.test
	$(BIN)/python -m pytest -n auto -m "not slow"

lint: $(VENV)/.test $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

bench: $(VENV)/.bench
	$(BIN)/python benchmarks/run.py $(ARGS)

$(VENV)/.base: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.bench: $(VENV)/.%: $(VENV)/.base
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
