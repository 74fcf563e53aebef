PYTHON ?= python3
BIN := .venv/bin

# Tests and benchmarks start hundreds of processes, and each would compile the source anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test install check bench faults fuzz crisis lock openapi

run: install  ## Start all five services, with sample data
	$(BIN)/quintet up --demo $(ARGS)

test: install  ## Run every test, against real PostgreSQL and Valkey
	$(BIN)/pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder $(ARGS)

check: install  ## Lint, check types, and check the import contracts
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: install  ## Measure against the baselines; ARGS=vocab runs one benchmark
	$(BIN)/python -m bench $(ARGS)

faults: install  ## Inject faults under load, and check every acknowledged write
	$(BIN)/python -m bench.faults $(ARGS)

# atheris has wheels for few platforms, so it stays out of the lock file.
fuzz: install  ## Fuzz one of our parsers for ten minutes; ARGS=events, bodies, queries or files
	$(BIN)/uv pip install --quiet --python $(BIN)/python atheris==3.0.0
	$(BIN)/python -m bench.fuzz $(ARGS)

crisis: install  ## Train the crisis check's classifier on the messages in bench/crisis/
	$(BIN)/uv run --quiet --no-project --python $(BIN)/python --with scikit-learn python -m bench.crisis

openapi: install  ## Regenerate openapi/ and the pages of settings and commands; refuses a breaking change
	$(BIN)/python -m tests.compatibility.surface .
	$(BIN)/python -m tests.manual.reference

install: .venv/installed  ## Create .venv from the lock file

lock: $(BIN)/uv  ## Pin what pyproject.toml asks for; ARGS=--upgrade moves the pins
	$(BIN)/uv pip compile pyproject.toml --all-extras --group dev --group bench --universal \
		--python-version 3.11 --no-header --no-annotate --quiet -o requirements.lock $(ARGS)

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet uv

.venv/installed: pyproject.toml requirements.lock | $(BIN)/uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -r requirements.lock -e .
	touch $@
