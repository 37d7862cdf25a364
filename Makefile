PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv/lowest
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: demo test lowest lint asyncapi bench soak

demo: .venv/.has-demo
	$(BIN)/drayd demo $(ARGS)

test: .venv/.has-test .venv/.has-demo
	$(BIN)/pytest -n 3 --dist worksteal $(ARGS)

# The tests on the lowest version of each dependency that pyproject.toml allows. The test tools are the newest.
lowest: .venv/.has-lowest
	$(BIN)/uv pip compile --quiet --python $(BIN)/python --resolution lowest-direct --extra demo --no-header \
		pyproject.toml >$(LOWEST).txt
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/pip install --quiet --disable-pip-version-check --constraint $(LOWEST).txt --editable '.[test,demo]'
	$(LOWEST)/bin/pytest $(or $(ARGS),-n 3 --dist worksteal)

asyncapi: .venv/node_modules/@asyncapi/parser
	NODE_PATH=.venv/node_modules node .ci/validate-asyncapi.cjs docs/schemas/asyncapi.json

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

.venv/node_modules/@asyncapi/parser: | $(BIN)/python
	npm install --silent --prefix .venv --no-save --no-package-lock --no-audit --ignore-scripts @asyncapi/parser@3

# Where the embedded broker has no wheel, the demo uses Mosquitto.
.venv/.has-demo: pyproject.toml | $(BIN)/python
	$(INSTALL) --only-binary iotcore --editable '.[demo]' || $(INSTALL) --editable .
	touch $@

.venv/.has-%: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable '.[$*]'
	touch $@
