PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint bench accuracy manual wheel-check lowest-check clean
.PRECIOUS: $(VENV)/.extra-%

demo: $(VENV)/.installed
	$(BIN)/teletraffic erlang-b --input examples/links.csv --blocking 1% --format table

test: $(VENV)/.extra-test
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

lint: $(VENV)/.extra-lint $(VENV)/.extra-plot
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict teletraffic tools
	$(BIN)/lint-imports

# A peer that will not install is skipped, visibly, by the benchmarks. pyNTM pins an old networkx, but runs on ours.
bench: $(VENV)/.installed
	-$(MAKE) $(VENV)/.extra-peers
	-$(BIN)/pip install -q --no-deps 'pyNTM>=5'
	$(BIN)/python benchmarks/run.py $(ONLY)

accuracy: $(VENV)/.installed
	$(BIN)/python benchmarks/accuracy.py $(ONLY)

# The man page, the completions, and the output shown in the docs.
manual: $(VENV)/.extra-test
	$(BIN)/python -m tools.manual
	$(BIN)/python tests/test_docs.py

wheel-check: $(VENV)/.extra-lint
	bash .ci/wheel-check $(BIN)/python

lowest-check: $(BIN)/pip
	bash .ci/lowest-check $(BIN)/python

clean:
	rm -rf $(VENV) build dist

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e .
	touch $@

$(VENV)/.extra-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e ".[$*]"
	touch $@ $(VENV)/.installed
