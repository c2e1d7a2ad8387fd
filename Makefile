# Each target makes the virtual environment it needs. PYTHON picks the interpreter (3.11 or later).
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-lowest test-mosquitto test-browser lint docs bench picture topologies

demo: $(VENV)/.base
	$(BIN)/beamcast run topologies/paper-20.json

test: $(VENV)/.test
	$(BIN)/pytest -q -n auto --dist worksteal -m "not mosquitto and not browser"

# The same tests, in an environment of their own with every dependency at its declared lower bound.
test-lowest:
	$(MAKE) test VENV=$(VENV)-lowest LOWEST=yes

test-mosquitto: $(VENV)/.test
	$(BIN)/pytest -q -m mosquitto

# Drives the page in the `chromium` on PATH, or in the browser that CHROMIUM names.
test-browser: $(VENV)/.browser
	$(BIN)/pytest -q -m browser tests/page

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# The manual as a site, in build/site. A broken link or any other warning is an error.
docs: $(VENV)/.docs
	$(BIN)/sphinx-build -q -W --keep-going -E -d build/doctrees docs build/site
	@echo "Open build/site/index.html"

# One benchmark, as in `make bench B=engine`. docs/benchmarks.md lists them.
bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks.$(or $(B),messages) $(ARGS)

picture: $(VENV)/.base
	$(BIN)/python docs/images/remake.py

topologies: $(VENV)/.base
	$(BIN)/beamcast generate --nodes 20 --seed 3 -o topologies/paper-20.json
	$(BIN)/beamcast generate --nodes 30 --degree 6 --seed 5 -o topologies/sparse-30.json
	$(BIN)/beamcast generate --nodes 100 --group 25 --p-min 0.1 --seed 1 -o topologies/multicast-100.json
	$(BIN)/beamcast generate --nodes 49 --layout grid --energy 100 --p-min 0.1 --p-max 3 -o topologies/grid-49.json
	$(BIN)/beamcast generate --nodes 60 --layout clustered --p-min 0.1 --seed 2 -o topologies/clusters-60.json

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check -e .
	touch $@

$(VENV)/.%: pyproject.toml | $(BIN)/pip
	$(if $(LOWEST),$(BIN)/python .ci/lowest.py > $(VENV)/lowest.txt)
	$(BIN)/pip install --quiet --disable-pip-version-check $(if $(LOWEST),-c $(VENV)/lowest.txt) -e ".[$*]"
	touch $@
