PYTHON ?= python3
WORKERS ?= 2
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --constraint requirements.lock --editable

.PHONY: all test test-slow test-pages test-browser test-large test-wheel test-install test-slurm test-models mutants lint benchmark benchmark-large site pictures docs lock

all: .venv/installed
	@$(BIN)/cubicwave run

test: .venv/installed-dev
	$(BIN)/pytest --numprocesses $(WORKERS) --dist loadfile --no-loadscope-reorder

test-large: .venv/installed-dev
	$(BIN)/pytest -m large --numprocesses $(WORKERS) --maxschedchunk 1

test-slow: .venv/installed-dev
	$(BIN)/pytest -m 'slow and not browser and not install' --numprocesses $(WORKERS) --dist loadfile

test-wheel: .venv/installed-dev
	$(BIN)/pytest tests/system/test_install.py -m 'not install'

test-install: .venv/installed-dev
	$(BIN)/pytest tests/system/test_install.py -m ''

test-pages: site
	$(BIN)/pytest -m 'browser and not slow'

test-browser: site

test-browser test-slurm: test-%: .venv/installed-dev
	$(BIN)/pytest -m $*

test-models: .venv/installed-dev
	$(BIN)/python tests/agreement.py 0 300
	$(BIN)/python tests/agreement.py 1000 1100
	$(BIN)/python tests/agreement.py 2000 2100
	$(BIN)/python tests/agreement.py 3000 3100

mutants: .venv/installed-dev
	OMP_NUM_THREADS=1 $(BIN)/python tests/mutants.py

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow

benchmark: .venv/installed
	$(BIN)/python benchmarks/compare.py
	$(BIN)/python benchmarks/builds.py cold default models 32 3x48

benchmark-large: .venv/installed
	$(BIN)/python benchmarks/builds.py 48 48_whole 64 all_modes

site: .venv/installed-dev
	rm -rf site
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs . site

pictures: .venv/installed
	$(BIN)/cubicwave run diagram
	$(BIN)/python docs/examples.py
	$(BIN)/python docs/terms.py

docs: pictures
	$(BIN)/snakemake --rulegraph --config 'continuation={tips_per_job: 20}' \
		| dot -Tsvg -Grankdir=LR -Gnodesep=0.12 -o docs/rules.svg
	$(BIN)/cubicwave run figures/classes.png figures/nonlinearities.png figures/structures.png
	$(BIN)/cubicwave run figures
	$(BIN)/python docs/previews.py
	cp figures/classes.png figures/nonlinearities.png figures/structures.png docs

# Pin the versions that are installed now.
lock: .venv/installed-dev
	$(BIN)/pip freeze --exclude-editable > requirements.lock

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml requirements.lock | $(BIN)/pip
	$(INSTALL) .
	touch $@

.venv/installed-dev: pyproject.toml requirements.lock | $(BIN)/pip
	$(INSTALL) '.[dev,slurm]'
	touch $@ .venv/installed
