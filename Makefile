PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin
READY := .venv/.installed

.PHONY: run cases book notebooks test lint

run: cases  ## run the paper's four cases, execute every notebook and build the book
	$(BIN)/python book/build.py --execute
	@echo "Figures of the paper's cases: $(CURDIR)/results/paper-*/figures"

cases: $(READY)  ## the paper's four cases alone
	$(BIN)/geostudy simulate paper-single --out results/paper-single
	$(BIN)/geostudy optimize paper-lattice --out results/paper-lattice
	$(BIN)/geostudy optimize paper-two-soils-16 --out results/paper-two-soils-16
	$(BIN)/geostudy optimize paper-two-soils-30 --out results/paper-two-soils-30

book: $(READY)  ## build the book from the committed outputs
	$(BIN)/python book/build.py

notebooks: $(READY)  ## refresh the committed outputs; PAGES="07 errors" chooses some
	$(BIN)/python book/build.py --refresh $(PAGES)

test: $(READY)  ## all tests, with every notebook compared with its committed outputs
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
