PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
PARALLEL := -n auto --maxprocesses 4 --dist loadfile
CAMPAIGNS := $(basename $(wildcard notebooks/data/*.toml))
export PATH := $(CURDIR)/$(BIN):$(PATH)
export OPENBLAS_NUM_THREADS := 1

.PHONY: book test browser-test sync lab pdf benchmark reproduce verify compile

book: compile  ## re-execute the notebooks and render _build/html
	$(BIN)/jupyter-book build . --all --warningiserror --keep-going

test: compile  ## lint, types, tests, pairs, and every notebook against its stored outputs
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest $(PARALLEL) --nbval --nbval-current-env --ignore tests/test_site.py tests notebooks/*.ipynb

browser-test: book  ## the rendered site in headless Chromium
	$(BIN)/pytest -rs tests/test_site.py

sync: compile  ## copy edits across each notebook pair, then refresh stored outputs and tables
	$(BIN)/python -m cpotts_study.sync $(CHAPTERS)

lab: $(READY)
	$(BIN)/jupyter lab notebooks

pdf: compile  ## _build/latex/cpotts.pdf; needs XeLaTeX and latexmk
	$(BIN)/jupyter-book build . --builder pdflatex

benchmark: compile
	$(BIN)/python tests/benchmarks/speed.py

reproduce: $(READY)  ## remake every archive from its campaign file; the old ones go to _build/
	if [ ! -d _build/archived ]; then \
	  mkdir -p _build/archived.new && mv $(CAMPAIGNS) _build/archived.new && \
	  mv _build/archived.new _build/archived; fi
	for name in $(CAMPAIGNS); do $(BIN)/cpotts run $$name.toml --out $$name || exit 1; done
	$(BIN)/python -m cpotts_study.paper_procedure
	$(BIN)/python -m cpotts_study.dissociation_survey

verify: $(READY)
	for name in $(CAMPAIGNS); do $(BIN)/cpotts verify $$name || exit 1; done

# Fill Numba's cache once, so that parallel tests and notebooks need not each compile.
compile: $(READY)
	$(BIN)/python -c "import cpotts_kernel as ck; ck.simulate(ck.Model(2, 1, L=4), 1).graph()"

$(READY): requirements.txt pyproject.toml
	$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'Python 3.11+ is needed')"
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@
