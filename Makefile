PYTHON ?= python3
EXTRAS ?= dev
BIN := .venv/bin

.PHONY: demo test test-unit lint docs bench wine

demo: .venv/installed
	$(BIN)/rolandic demo $(ARGS)

# Three workers for two cores, since the live tests mostly wait. In file order, the short unit tests fill the end.
test: .venv/installed-dev
	$(BIN)/pytest -n 3 --dist loadfile --no-loadscope-reorder $(ARGS)

test-unit: .venv/installed-dev
	$(BIN)/pytest -n 2 tests/unit $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --platform linux
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32
	$(BIN)/mypy --platform darwin --cache-dir .mypy_cache/darwin
	$(BIN)/lint-imports

docs: .venv/installed-dev
	PYTHONPATH=tools $(BIN)/zensical build --clean $(ARGS)

bench: .venv/installed-dev
	$(BIN)/python tools/bench $(ARGS)

# Not part of CI. The script's first lines say what it needs.
wine: .venv/installed
	$(BIN)/python -m pip install --quiet uv
	PATH="$(CURDIR)/$(BIN):$$PATH" tools/wine.sh $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$(EXTRAS)]'
	touch $@ .venv/installed
