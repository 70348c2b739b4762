PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
PEERS := .venv-peers
TYPING := build/typing/hazardline

# Tests and benchmarks start many processes, and each would compile the package afresh.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: setup demo test bench check lint types imports

setup: $(READY)

$(READY): pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[dev]"
	touch $@

demo: $(READY)
	$(BIN)/hazardline demo

test: $(READY)
	$(BIN)/pytest -n 2 --dist loadfile

bench: $(READY) $(PEERS)/.installed
	$(BIN)/python benchmarks/fits.py $(PEERS)/bin/python
	$(BIN)/python benchmarks/whole_fit.py
	$(BIN)/python benchmarks/serving.py
	$(BIN)/python benchmarks/reading.py
	$(BIN)/python benchmarks/systems.py

$(PEERS)/.installed: benchmarks/peers.txt
	$(PYTHON) -m venv $(PEERS)
	$(PEERS)/bin/python -m pip install --quiet -r $<
	touch $@

check: lint types imports

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy and import-linter do not follow setuptools' package-dir mapping, so they read a tree of links.
$(TYPING):
	mkdir -p $@
	touch $@/__init__.py
	for folder in data models pipelines service; do ln -s ../../../$$folder $@/$$folder; done

types: $(READY) | $(TYPING)
	cd build/typing && ../../$(BIN)/mypy --config-file ../../pyproject.toml -p hazardline

imports: $(READY) | $(TYPING)
	PYTHONPATH=build/typing $(BIN)/lint-imports --no-cache
