PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
PARALLEL := -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder  # the short notebooks come last
BROWSER_TESTS := tests/book/test_site.py tests/book/test_explorer.py
ARCHIVES := $(basename $(wildcard notebooks/data/*.toml))
SEARCHES := $(patsubst %/campaign.toml,%,$(wildcard notebooks/data/searches/*/campaign.toml))
export PATH := $(CURDIR)/$(BIN):$(PATH)
export OPENBLAS_NUM_THREADS := 1

.PHONY: book lint quick test browser-test minimum-test sync lab pdf benchmark reproduce verify compile

book: compile  ## re-execute the notebooks and render _build/html
	rm -rf _build/html  # Sphinx warns when it overwrites a changed table or script
	$(BIN)/jupyter-book build . --all --warningiserror --keep-going

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

quick: $(READY)  ## lint, types, known answers, seeded digests, stored formats, a test of each folder
	$(MAKE) --no-print-directory --jobs 2 lint compile
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal -m quick tests

test: $(READY)  ## lint, types, tests, pairs, and every notebook against its stored outputs
	$(MAKE) --no-print-directory --jobs 2 lint compile
	$(BIN)/pytest $(PARALLEL) --nbval --nbval-current-env $(addprefix --ignore ,$(BROWSER_TESTS)) tests notebooks/*.ipynb

browser-test: book  ## the rendered site in headless Chromium
	$(BIN)/pytest -rs $(BROWSER_TESTS)

minimum-test:  ## the oldest versions that pyproject.toml allows, in a temporary environment
	$(PYTHON) tests/minimum_versions.py

sync: compile  ## copy edits across each notebook pair, then refresh stored outputs and tables
	$(BIN)/python -m cpotts_study.site.sync $(CHAPTERS)

lab: $(READY)
	$(BIN)/jupyter lab notebooks

pdf: compile  ## _build/latex/cpotts.pdf; needs XeLaTeX and latexmk
	$(BIN)/jupyter-book build . --builder pdflatex

benchmark: compile
	$(BIN)/python tests/benchmarks/against_release.py
	$(BIN)/python tests/benchmarks/speed.py
	$(BIN)/python tests/benchmarks/fields_and_cores.py
	$(BIN)/python tests/benchmarks/time_to_an_error.py

reproduce: compile  ## remake the data in _build/ and compare; takes CAMPAIGNS, and WORKERS or SCHEDULER
	$(BIN)/python -m cpotts_study.reproduce.reproduction $(CAMPAIGNS) \
	  $(addprefix --workers ,$(WORKERS)) $(addprefix --scheduler ,$(SCHEDULER))

verify: $(READY)
	for name in $(or $(CAMPAIGNS),$(ARCHIVES)) $(SEARCHES); do $(BIN)/cpotts verify $$name || exit 1; done

# Fill Numba's cache once, so that parallel tests and notebooks need not each compile.
compile: $(READY)
	$(BIN)/python -c "import cpotts_kernel as ck; [ck.simulate(ck.Model(q, 1, L=4), 1).graph() for q in (2, 4)]"

$(READY): requirements.txt pyproject.toml
	$(PYTHON) -c "import sys; sys.exit(None if (3, 11) <= sys.version_info < (3, 15) else 'Python 3.11 to 3.14 is needed; name one, as in make PYTHON=python3.14')"
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@
