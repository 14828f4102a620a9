PYTHON ?= python3
VENV ?= .venv
WERROR ?= OFF
SANITIZE ?= OFF

BIN = $(abspath $(VENV))/bin
PIP = $(BIN)/python -m pip install --quiet --disable-pip-version-check
PYTEST = PATH="$(BIN):$$PATH" $(BIN)/python -m pytest --numprocesses auto --dist worksteal

KERNELS = $(shell find pwlflow -name '*.cpp' -o -name '*.hpp')
CXX_FILES = $(KERNELS) $(wildcard benchmarks/*.cpp)
BUILT = $(VENV)/.built-$(WERROR)-$(SANITIZE)
# Debian ships venv and the headers apart from its Python.
PYTHON_IS_WHOLE = $(PYTHON) -c 'import ensurepip, os, sysconfig; \
	os.stat(sysconfig.get_path("include") + "/Python.h")' 2>/dev/null
SUITESPARSE = $(wildcard /usr/include/suitesparse/cholmod.h /usr/include/cholmod.h)

.PHONY: run test lint format bench sanitize check-packages clean help test-tools
.NOTPARALLEL:  # the targets share one environment; the compiler and pytest use every core

run: $(BUILT) ## Install into .venv and solve an example
ifneq ($(SUITESPARSE),)
	@$(MAKE) --silent $(VENV)/.has-cholmod || echo "Going on without CHOLMOD, which did not build"
endif
	$(BIN)/pwlflow solve instances/thesis_example.pwl

test: test-tools ## Run the tests; ARGS go to pytest
	$(PYTEST) $(ARGS)

lint: $(addprefix $(VENV)/.has-,lint core plot dask test) ## Check style and types
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	@$(BIN)/clang-format --dry-run --Werror $(CXX_FILES)
	$(BIN)/mypy

format: $(VENV)/.has-lint ## Format the Python and the C++
	$(BIN)/ruff format
	$(BIN)/clang-format -i $(CXX_FILES)

bench: test-tools $(VENV)/.has-bench ## Time pwlflow beside its peers; ARGS go to speed.py
	@.ci/system-packages liblemon-dev
	$(BIN)/python benchmarks/speed.py $(ARGS)

# Python itself is not instrumented, so the sanitizer is preloaded, and its leak check is off.
# Its shadow memory does not fit under a cap on the address space, which one test sets.
sanitize: ## Run the tests under the address and undefined-behaviour sanitizers
	$(MAKE) test VENV=$(VENV)-sanitize SANITIZE=ON PYTEST='ASAN_OPTIONS=detect_leaks=0 \
		LD_PRELOAD="$(foreach lib,libasan.so libstdc++.so,$(shell $(CXX) -print-file-name=$(lib)))" \
		$$(BIN)/python -m pytest --numprocesses auto --capture sys -k "not under_a_memory_cap"'

check-packages: $(VENV)/.has-package ## Install from the folder, a wheel, an sdist and git
	.ci/check-packages $(BIN)/python

clean: ## Remove the environments and all that was built
	rm -rf $(VENV) $(VENV)-sanitize build dist

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "%-16s%s\n", $$1, $$2 }' Makefile

test-tools: $(BUILT)
	@.ci/system-packages libsuitesparse-dev libopenblas0-pthread glpk-utils
	@$(MAKE) --silent $(addprefix $(VENV)/.has-,cholmod plot dask test)

$(VENV)/.created:
	@$(PYTHON_IS_WHOLE) || .ci/system-packages python3-venv python3-dev
	$(PYTHON) -m venv $(VENV)
	@touch $@

$(VENV)/.has-%: pyproject.toml $(VENV)/.created
	@$(BIN)/python .ci/requirements.py $* > $@.txt
	@echo "Installing Python packages:" $$(cat $@.txt)
	@$(PIP) --requirement $@.txt
	@mv $@.txt $@

# Without isolation the build folder stays valid, so that only changed kernels are compiled again.
$(BUILT): $(VENV)/.has-core CMakeLists.txt $(KERNELS)
	@echo "Compiling the kernels and installing pwlflow"
	@rm -f $(VENV)/.built-*
	@PATH="$(BIN):$$PATH" $(PIP) --no-build-isolation --no-deps --editable . \
		--config-settings build-dir=$(VENV)/build \
		--config-settings cmake.define.PWLFLOW_WERROR=$(WERROR) \
		--config-settings cmake.define.PWLFLOW_SANITIZE=$(SANITIZE) \
		$(if $(filter ON,$(SANITIZE)),--config-settings install.strip=false)
	@touch $@
