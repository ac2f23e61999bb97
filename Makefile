PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
NOTEBOOKS ?= $(wildcard book/*.ipynb)
BUILD := $(BIN)/jupyter-book build . --all --warningiserror --keep-going
SHOW := @echo "Open file://$(CURDIR)/_build/html/index.html"

# Each large array is otherwise fresh memory, and touching that costs a quarter of some simulations.
# glibc alone reads these. Idle BLAS threads would spin on the core that the other worker needs.
book test unit outputs faults: export MALLOC_MMAP_MAX_ = 0
book test unit outputs faults: export MALLOC_TRIM_THRESHOLD_ = 1000000000
book test unit outputs faults: export OPENBLAS_NUM_THREADS = 1
book site test unit outputs faults: export PYTHONPATH := $(CURDIR)/book/_startup$(if $(PYTHONPATH),:$(PYTHONPATH))

.PHONY: book site test unit lint lab outputs faults bench waits installs clean

book: $(READY)  ## Execute every chapter and build the site
	$(BUILD)
	$(SHOW)

site: $(READY)  ## Build the site from the stored outputs
	BAI_STORED=1 $(BUILD)
	$(SHOW)

# The stored outputs are those of the default scale. Two files run at once, since compiling uses only
# one core, in the order that conftest.py gives.
test: $(READY)  ## Run the tests, the docstring examples and every notebook
	BAI_SCALE=default $(BIN)/pytest --nbval --nbval-current-env --nbval-cell-timeout=900 \
		-n 2 --dist loadfile --no-loadscope-reorder $(NOTEBOOKS) tests bai

# Loading the plugins that it does not need would cost each process a second or two.
unit: $(READY)  ## Run the package's own tests: no notebook, no browser, and none marked slow
	PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 $(BIN)/pytest -p xdist -n 2 --dist loadfile \
		--no-loadscope-reorder -m "not slow" --ignore=tests/book --ignore=tests/faults tests bai

lint: $(READY)  ## Check the code's style and types, and the chapters' prose
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pytest -q tests/prose
	$(BIN)/mypy

lab: $(READY)  ## Open the chapters in JupyterLab
	$(BIN)/jupyter lab book

outputs: $(READY)  ## Refresh the outputs stored in the notebooks
	BAI_SCALE=default $(BIN)/jupyter nbconvert --to notebook --execute --inplace \
		--ExecutePreprocessor.record_timing=False --CoalesceStreamsPreprocessor.enabled=True \
		$(NOTEBOOKS)

faults: $(READY)  ## Plant faults one at a time, and report those that no chapter catches
	$(BIN)/python -m tests.faults $(ONLY)

bench: $(READY)  ## Measure speed and memory
	$(BIN)/python -m tests.benchmarks $(ONLY)

waits: $(READY)  ## Time a first result, the book and the tests, in turns with another commit
	$(BIN)/python -m tests.benchmarks.waits $(AGAINST) $(ONLY)

installs: $(READY)  ## Install from a wheel, from git and with the oldest versions allowed
	$(BIN)/pytest tests/installs/test_installs.py

clean:
	rm -rf _build

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) tests/installs/supported.py
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[dev]"
	touch $@
