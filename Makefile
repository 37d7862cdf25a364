PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench soak

demo: .venv/.has-drayd
	$(BIN)/drayd demo $(ARGS)

test: .venv/.has-test
	$(BIN)/pytest -n 3 --dist worksteal $(ARGS)

lint: .venv/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.has-bench
	$(BIN)/python -m bench $(ARGS)

soak: .venv/.has-test
	$(BIN)/python -m bench.soak $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.has-drayd: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	touch $@
