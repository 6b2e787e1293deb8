PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin
READY := .venv/.installed

.PHONY: run test lint

run: $(READY)  ## run the paper's four cases
	$(BIN)/geostudy simulate paper-single --out results/paper-single
	$(BIN)/geostudy optimize paper-lattice --out results/paper-lattice
	$(BIN)/geostudy optimize paper-two-soils-16 --out results/paper-two-soils-16
	$(BIN)/geostudy optimize paper-two-soils-30 --out results/paper-two-soils-30
	@echo "Figures: results/*/figures"

test: $(READY)  ## all tests
	$(BIN)/pytest

lint: $(READY)  ## ruff on all code, mypy on the source
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(READY): requirements.txt pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@
