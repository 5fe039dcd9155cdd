PYTHON ?= python3
BIN := .venv/bin
# pip would do this on one core, and for the libraries' tests and Plotly's Python too, which are never imported.
BYTE_COMPILE := -$(BIN)/python -m compileall -qq -j 0 -x '/(tests|plotly)/' .venv/lib src

# Tests start hundreds of processes, which would each compile the same modules again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-system check config benchmarks

run: .venv/installed
	$(BIN)/python -m rlargest run --config config.yaml

# The tests fill every core already, and BLAS threads that wait for one only burn it.
test test-system: export OPENBLAS_NUM_THREADS = 1

test: .venv/installed-dev
	$(BIN)/python -m pytest -m "not system" -n 2 --dist loadfile --no-loadscope-reorder

# The cluster tests mostly wait, so there are more workers than a small machine has cores.
test-system: .venv/installed-dev
	$(BIN)/python -m pytest -m system -n 4 --dist loadgroup --no-loadscope-reorder

check: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python -m mypy
	$(BIN)/lint-imports --no-cache
	PATH="$$PWD/$(BIN):$$PATH" snakefmt --check Snakefile workflow
	$(BIN)/python -m snakemake --lint
	$(BIN)/python -m snakemake --lint --snakefile workflow/study.smk

config: .venv/installed
	$(BIN)/python -m rlargest.settings.template

benchmarks: .venv/installed
	$(BIN)/python benchmarks/fitting.py
	$(BIN)/python benchmarks/stations.py
	for part in real simulated speed; do $(BIN)/python benchmarks/design.py $$part; done
	for part in accuracy coverage official canada; do $(BIN)/python benchmarks/ungauged.py $$part; done
	for part in simulated speed; do $(BIN)/python benchmarks/change.py $$part; done
	for part in agreement regional families; do $(BIN)/python benchmarks/maps.py $$part; done
	$(BIN)/python benchmarks/rules.py
	$(BIN)/python benchmarks/hours.py
	$(BIN)/python benchmarks/checks.py
	$(BIN)/python benchmarks/runs.py
	for part in accuracy speed; do $(BIN)/python benchmarks/durations.py $$part; done
	$(BIN)/python benchmarks/grid.py speed
	$(BIN)/python benchmarks/grid.py scale
	$(BIN)/python benchmarks/grid.py layouts

.venv/installed: pyproject.toml envs/requirements.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile -r envs/requirements.txt -e .
	$(BYTE_COMPILE)
	touch $@

.venv/installed-dev: .venv/installed envs/requirements-dev.txt
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile -r envs/requirements-dev.txt
	$(BYTE_COMPILE)
	touch $@
