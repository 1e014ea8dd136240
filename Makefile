# Each target first sets up .venv, if it has to. `make PYTHON=python3.13` picks the interpreter.
PYTHON ?= python3
BIN := .venv/bin
# Only this package's two tables of the 5G NR code are used, so none of its dependencies is needed.
NR_TABLES := --quiet --disable-pip-version-check --no-deps sionna-no-rt

PYTEST := pytest -q -n auto --maxprocesses 4 --dist worksteal

.PHONY: report test test-slow test-oldest lint studies gallery docs bench dist

report: .venv/.run
	$(BIN)/exitkit report -o report

# Many tests start a new Python, which should find the bytecode even where Python writes none itself.
test test-slow: .venv/.dev
	@$(BIN)/python -m compileall -q exitkit ftns_blocks
	$(BIN)/$(PYTEST) -m "$(if $(filter test,$@),not slow,slow)"

# Every dependency at exactly the minimum that pyproject.toml declares.
test-oldest:
	$(PYTHON) -m venv --clear .venv-oldest
	sed -nE '/^(dependencies|cluster) =/,/]$$/ s/.*"([A-Za-z0-9]+)(\[.*\])?>=([0-9.]+)".*/\1==\3/p' \
		pyproject.toml > .venv-oldest/minimums.txt
	.venv-oldest/bin/pip install --quiet --disable-pip-version-check -c .venv-oldest/minimums.txt -e '.[test]'
	.venv-oldest/bin/pip install $(NR_TABLES)
	.venv-oldest/bin/$(PYTEST) $(ONLY)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

studies: .venv/.run
	$(BIN)/python studies/run.py $(ONLY)

gallery: .venv/.run
	$(BIN)/python docs/gallery/make.py $(ONLY)

docs: .venv/.dev
	$(BIN)/python docs/site/make.py

bench: .venv/.run
	$(BIN)/python benchmarks/run.py $(ONLY)

dist: .venv/.dev
	$(BIN)/python -m build

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info < (3, 11) and sys.exit("exitkit needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml Makefile | $(BIN)/pip
	@echo "Installing exitkit in .venv"
	@$(BIN)/pip install --quiet --disable-pip-version-check --no-warn-conflicts -e .
	@$(BIN)/pip install $(NR_TABLES)
	@touch $@

.venv/.dev: pyproject.toml Makefile | $(BIN)/pip
	@echo "Installing exitkit and its development tools in .venv"
	@$(BIN)/pip install --quiet --disable-pip-version-check --no-warn-conflicts -e '.[dev]'
	@$(BIN)/pip install $(NR_TABLES)
	@touch $@ .venv/.run
