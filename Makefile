PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-slow test-qgis-3.40 test-qgis-3.44 lint oldest plugin reference benchmarks clean

demo: .venv/.product
	rm -rf demo
	$(BIN)/floodcarbon example valley demo
	$(BIN)/floodcarbon run demo/study.toml -o demo/results

test: .venv/.tools
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile -m "not slow"

# Those that tests/conftest.py lists as slow.
test-slow: .venv/.tools
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile -m slow

test-qgis-3.40: .venv/.tools
	tools/in_newer_qgis.sh trixie $(BIN)/pytest -n 2 --dist loadfile tests/plugin

test-qgis-3.44: .venv/.tools
	tools/in_newer_qgis.sh forky $(BIN)/pytest -n 2 --dist loadfile tests/plugin

lint: .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/flake8 --select QGS1,QGS3,QGS4 qgis_plugin
	$(BIN)/python tools/check_qt6.py

# The examples, on the lowest declared version of every dependency.
oldest: .venv/oldest/.product
	rm -rf .venv/oldest/runs
	for name in site-c valley campaign; do \
		.venv/oldest/bin/floodcarbon -q example $$name .venv/oldest/runs/$$name && \
		.venv/oldest/bin/floodcarbon -q run .venv/oldest/runs/$$name >/dev/null || exit 1; \
	done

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

.venv/oldest/.product: pyproject.toml | $(BIN)/python
	$(PYTHON) -m venv .venv/oldest
	$(BIN)/python tools/oldest.py > .venv/oldest/pins.txt
	.venv/oldest/bin/python -m pip install --quiet -r .venv/oldest/pins.txt -e .
	touch $@
