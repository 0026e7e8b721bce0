PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

STUDIES := $(basename $(notdir $(wildcard analyses/*.toml)))

.PHONY: demo app test lint reports

demo: $(VENV)/.installed
	$(BIN)/calib run sd490-shear --out out/sd490-shear

app: $(VENV)/.installed
	$(BIN)/calib app

test: $(VENV)/.installed
	$(BIN)/python -m pytest -n 2

lint: $(VENV)/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

reports: $(VENV)/.installed
	set -e; for study in $(STUDIES); do \
		$(BIN)/calib run $$study --out out/$$study --format markdown --force > /dev/null; \
		rm -rf reports/$$study; mkdir -p reports/$$study; \
		cp -r out/$$study/report.md out/$$study/figures reports/$$study; \
	done

$(VENV)/.installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "calib needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[test,lint]"
	touch $@
