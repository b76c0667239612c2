PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint plugin reference benchmarks clean

demo: .venv/.product
	rm -rf demo
	$(BIN)/floodcarbon example valley demo
	$(BIN)/floodcarbon run demo/study.toml -o demo/results

test: .venv/.tools
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile

lint: .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

plugin: .venv/.tools
	$(BIN)/python tools/build_plugin.py dist

reference: .venv/.tools
	$(BIN)/python tools/write_mentions.py
	$(BIN)/python tools/write_reference.py

benchmarks: .venv/.tools
	$(BIN)/python benchmarks/run.py

clean:
	rm -rf .venv demo dist

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

.venv/.tools: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[dev]"
	touch $@ .venv/.product
