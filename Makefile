# Each target sets up what it needs in its own environment. Only test-r needs R.
PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
INSTALL := "$(BIN)/python" -m pip install --quiet --disable-pip-version-check
# Test processes run side by side, so each gets one thread.
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 "$(BIN)/python" -m pytest -q

.PHONY: demo test test-r test-install test-lowest lint docs

demo: $(VENV)/.core
	"$(BIN)/python" examples/demo.py

test: $(VENV)/.test
	$(PYTEST) -n auto --maxprocesses 4 --dist loadfile -m "not r" tests plugins/spofe-example

test-r: $(VENV)/.r
	$(PYTEST) -m r tests
	$(PYTEST) plugins/spofe-r-knockoff
	PYTHON="$(BIN)/python" .ci/test-r

test-install:
	PYTHON="$(PYTHON)" .ci/test-install

# The tests again, with every dependency at its lower bound. Those versions need Python 3.11.
test-lowest:
	$(PYTHON) -m venv .venv-lowest
	$(PYTHON) .ci/lowest.py > .venv-lowest/constraints.txt
	PIP_CONSTRAINT=.venv-lowest/constraints.txt $(MAKE) test VENV=.venv-lowest

lint: $(VENV)/.tools
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy" spofe plugins/*/src r-wrapper/inst/python

docs: $(VENV)/.tools
	"$(BIN)/sphinx-build" -W --keep-going -q docs docs/_build

$(VENV)/.core: pyproject.toml
	$(PYTHON) -m venv "$(VENV)"
	$(INSTALL) -e .
	touch $@

$(VENV)/.test: $(VENV)/.core
	$(INSTALL) -e ".[test]" -e plugins/spofe-example
	touch $@

$(VENV)/.tools: $(VENV)/.test
	$(INSTALL) -e ".[lint,docs]"
	touch $@

# Newer lines of rpy2 need R 4.5. This one works on older R too.
$(VENV)/.r: $(VENV)/.test
	@command -v Rscript > /dev/null || { echo "Install R and the packages in .ci/debian-packages."; exit 1; }
	$(INSTALL) rpy2==3.5.17 -e plugins/spofe-r-knockoff
	touch $@
