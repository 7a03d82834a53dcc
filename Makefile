# Every target does its own set-up in .venv. Needs Python 3.11 or later, make and a C compiler.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
COMPILED_MARK := build/.compiled-in-$(notdir $(VENV))
NEWEST_PYTHON ?= python$(shell sed -n 's/.*Python :: \(3\.[0-9]*\)".*/\1/p' pyproject.toml | tail -1)
DECLARATIONS := $(shell find dynmatch -name '*.pxd' -o -name '*.h')
COMPILED := $(wildcard $(DECLARATIONS:.pxd=.py))
# The modules are built in place by their own rule, so that a change rebuilds only what it touches.
PIP_INSTALL := DYNMATCH_NO_EXTENSIONS=1 $(BIN)/python -m pip install --quiet $(CONSTRAINTS) --editable

.PHONY: run install test test-lowest test-newest lint bench sanitize dist clean

run: install
	$(BIN)/dynmatch serve --demo $(ARGS)

install: $(COMPILED_MARK)

test: install $(VENV)/.with-test
	$(BIN)/python -m pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile $(ARGS)

# Each has an environment of its own.
test-lowest: build/floors.txt
	$(MAKE) test VENV=build/lowest CONSTRAINTS="--constraint $<"

test-newest:
	$(MAKE) test VENV=build/newest PYTHON=$(NEWEST_PYTHON)

lint: install $(VENV)/.with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: install $(VENV)/.with-bench
	@$(BIN)/python -m pip install --quiet chszlablib || echo "The DynMatch peer did not install; going on without it."
	$(BIN)/python -m scripts.bench $(ARGS)

# The tests, on a copy of the tree built with bounds checks and AddressSanitizer. Then once more
# without SSE2, which is the code that arm64 gets.
sanitize: $(VENV)/.with-test
	scripts/sanitize.sh $(ARGS)
	CPPFLAGS=-U__SSE2__ SANITIZE_FOLDER=sanitize-portable scripts/sanitize.sh $(ARGS)

# Python's own link command may write a folder of this machine into each module.
dist: $(VENV)/.with-dist
	rm -rf dist build/plain
	LDSHARED="$(CC) -shared" $(BIN)/python -m build --outdir build/plain
	PATH="$(CURDIR)/$(BIN):$$PATH" auditwheel repair --wheel-dir dist build/plain/*.whl
	mv build/plain/*.tar.gz dist
	$(BIN)/python -m scripts.check_package $(ARGS)

clean:
	rm -rf build dist *.egg-info
	find dynmatch -name '*.so' -delete

$(VENV)/.installed: pyproject.toml
	@$(PYTHON) scripts/check_toolchain.py
	@test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(PIP_INSTALL) . 'setuptools>=77' 'Cython>=3.3,<4'
	@touch $@

$(VENV)/.with-%: $(VENV)/.installed
	$(PIP_INSTALL) '.[$*]' --no-build-isolation
	@touch $@

$(VENV)/.with-lint: $(VENV)/.with-test

# Each `name>=version` that users install, as `name==version`.
build/floors.txt: pyproject.toml
	@mkdir -p build
	sed -n '/^dependencies/,/^test = /p' $< | grep -oE '"[^",;]+>=[0-9.]+' \
		| sed -E 's/"//; s/\[.*\]//; s/>=/==/' > $@

# Cython does not notice new options, and modules built with different ones do not fit together.
build/.options: setup.py
	rm -rf build/cython
	@mkdir -p build && touch $@

$(COMPILED_MARK): $(VENV)/.installed build/.options $(DECLARATIONS) $(COMPILED)
	@$(BIN)/python scripts/check_toolchain.py
	$(BIN)/python setup.py --quiet build_ext --inplace
	@touch $@
