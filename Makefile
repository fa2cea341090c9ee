# `make run ARGS="--port 9000"`, `make test ARGS="-k webhook"` and `make bench ARGS="--seeds 1"` pass options on.

IS_RECENT := import sys; sys.exit(sys.version_info < (3, 11))
PYTHON ?= $(shell for name in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$name -c '$(IS_RECENT)' 2>/dev/null && echo $$name && break; done)
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: run test boundscheck floors bench lint pins clean

run: .venv/.run
	exec $(BIN)/wattshop serve $(ARGS)

# The tests start hundreds of processes, which share this byte code even where Python is told to write none.
test: .venv/.dev
	$(BIN)/python -m compileall -q app wattshop worker
	$(BIN)/python -m pytest --numprocesses 3 $(ARGS)

# Kernels do not check their indices. This compiles them so that they do, and runs every search on random shops.
BOUNDS_TESTS := every_point or under_every_rule or each_record or test_kernels
boundscheck: .venv/.dev
	NUMBA_BOUNDSCHECK=1 $(BIN)/python -m pytest tests/solver -k "$(BOUNDS_TESTS)" $(ARGS)

# Needs uv. It tries the lowest release of each dependency, on the system's own Python: Debian 12 has the oldest.
FLOORS_PYTHON ?= /usr/bin/python3
FLOORS_TESTS := tests/formats tests/model tests/test_solve_command.py tests/test_tables_api.py \
	$(addprefix tests/service/test_,jobs.py refusals.py serve.py webhooks.py)
floors:
	uv venv --quiet --clear --python $(FLOORS_PYTHON) .venv-floors
	uv pip compile pyproject.toml --quiet --python .venv-floors --resolution lowest-direct \
		--output-file .venv-floors/floors.txt
	uv pip install --quiet --python .venv-floors --compile-bytecode --requirement .venv-floors/floors.txt \
		--editable . moocore psutil pytest pytest-xdist pyyaml trustme
	.venv-floors/bin/python -m compileall -q app wattshop worker
	.venv-floors/bin/python -c "from wattshop.solver import warm_up; warm_up()"
	.venv-floors/bin/python -m pytest $(FLOORS_TESTS) $(ARGS)

bench: .venv/.bench
	$(BIN)/python -m benchmarks.headline --processes 2 $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy examples
	$(BIN)/lint-imports --no-cache
	$(BIN)/hadolint Dockerfile
	$(BIN)/check-jsonschema --builtin-schema vendor.compose-spec docker-compose.yml

# Needs uv. Run it after changing the dependencies in pyproject.toml.
PIN := uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-annotate \
	--custom-compile-command "make pins"
pins:
	$(PIN) --output-file requirements.txt
	$(PIN) --extra dev --constraint requirements.txt --output-file requirements-dev.txt
	$(PIN) --extra bench --constraint requirements-dev.txt --output-file requirements-bench.txt

# Leaves the jobs in wattshop-data alone.
clean:
	rm -rf .venv .venv-floors dist .mypy_cache .pytest_cache .ruff_cache .hypothesis

$(BIN)/pip:
	$(if $(PYTHON),,$(error Wattshop needs Python 3.11 or later; name one with PYTHON=/path/to/python))
	$(PYTHON) -m venv .venv

.venv/.run: requirements.txt pyproject.toml | $(BIN)/pip
	@echo "Installing Wattshop into .venv"
	$(INSTALL) --requirement requirements.txt --editable .
	@touch $@

.venv/.dev: requirements-dev.txt pyproject.toml | $(BIN)/pip
	@echo "Installing Wattshop and its test tools into .venv"
	$(INSTALL) --requirement requirements-dev.txt --editable .
	@touch $@ .venv/.run

.venv/.bench: requirements-bench.txt pyproject.toml | $(BIN)/pip
	@echo "Installing Wattshop and the solvers that it is compared with into .venv"
	$(INSTALL) --requirement requirements-bench.txt --editable .
	@touch $@ .venv/.run
