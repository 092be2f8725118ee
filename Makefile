PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint wheel bench

demo: .venv/has-plan
	$(BIN)/gsl generate --example blocks --walks 4 --steps 400 --out gsl-out/data
	$(BIN)/gsl learn gsl-out/data/train --test gsl-out/data/test --out gsl-out
	$(BIN)/gsl plan gsl-out gsl-out/data/start.json gsl-out/data/goal.json --optimal --out gsl-out/plan
	$(BIN)/gsl replay gsl-out gsl-out/plan --example blocks
	@echo "Open gsl-out/plan/report.html"

test: .venv/has-dev
	$(BIN)/pytest -n 2

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

wheel: .venv/has-dev
	BIN="$(CURDIR)/$(BIN)" sh .ci/check-install

bench: .venv/has-dev
	$(BIN)/python -m bench.run $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.PRECIOUS: .venv/has-%
.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	$(BIN)/python -m compileall -q gsl
	touch $@
