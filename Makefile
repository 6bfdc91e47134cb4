PYTHON ?= python3
VENV ?= .venv
WORKERS ?= logical
TIMES ?= 20
FIRST_SEED ?= $(shell date +%s)
BIN := $(VENV)/bin
DEMO := RULESTORE_DB=build/demo.db $(BIN)/rulestore

.PHONY: demo test test-long lint format messages bench peers clean

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[web,excel]'
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/.core

demo: $(VENV)/.core
	@mkdir -p build && rm -f build/demo.db
	$(DEMO) import rules --tag v1 -m "First import"
	$(DEMO) impact "impôt . taux neutre"
	$(DEMO) eval "salaire . net à payer" "employeur . coût total" --situation situations/cadre.yaml

test: $(VENV)/.dev
	$(BIN)/python -m pytest --numprocesses=$(WORKERS) --maxprocesses=8 --dist=worksteal $(PYTEST_FLAGS)

test-long:
	RULESTORE_TEST_TIMES=$(TIMES) RULESTORE_TEST_FIRST_SEED=$(FIRST_SEED) $(MAKE) test

# mypy and import-linter cannot follow the package-dir mapping, so they read a package made of links.
lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@rm -rf .lint/rulestore && mkdir -p .lint/rulestore
	@ln -s $(CURDIR)/rulestore/* $(CURDIR)/importer $(CURDIR)/evaluator $(CURDIR)/migrations .lint/rulestore/
	cd .lint && $(abspath $(BIN))/mypy --config-file ../pyproject.toml -p rulestore
	cd .lint && $(abspath $(BIN))/mypy --config-file ../pyproject.toml ../benchmarks
	@rm -rf .lint/copy && mkdir .lint/copy && cp -RL .lint/rulestore .lint/copy/
	cd .lint/copy && $(abspath $(BIN))/lint-imports --no-cache --no-logo ../../pyproject.toml

# Brings the French catalogue in line with the pages. Then translate what is empty.
messages: $(VENV)/.dev
	@mkdir -p build
	$(BIN)/pybabel -q extract -F babel.cfg -k Phrase --no-location --omit-header -o build/messages.pot .
	$(BIN)/pybabel -q update -N --ignore-obsolete --ignore-pot-creation-date -w 120 -l fr -i build/messages.pot -o rulestore/web/pages/locale/fr.po

format: $(VENV)/.dev
	$(BIN)/ruff check --fix-only --quiet .
	$(BIN)/ruff format .

bench: $(VENV)/.core
	$(BIN)/python benchmarks/scale.py
	$(BIN)/python benchmarks/growth.py

peers: $(VENV)/.core
	$(BIN)/python -m pip install --quiet --editable '.[fast]' 'zen-engine==2.1.3' clingo pycozo cozo-embedded
	$(BIN)/python benchmarks/peers/run.py

clean:
	rm -rf $(VENV) .lint build dist *.egg-info
