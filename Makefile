# `make demo` and `make test` set up their own environment in .venv.
PYTHON ?= python3
BIN := .venv/bin
# A strict editable install links each file, so it is made again when a folder gains or loses one.
SOURCES := pyproject.toml setup.py $(wildcard freestanding/*.py freestanding/*.h kernels/*.pyx kernels/core/* kernels/library/*)
FILES := $(shell find edge kernels export bench -type f -not -name '*.pyc' -not -name '*.so' -not -name neoedge.c | sort | cksum | cut -d' ' -f1)
INSTALLED := .venv/installed-$(FILES)
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check --config-settings editable_mode=strict -e

# The tests start hundreds of processes, which must not each compile the package again. They fill every core, so
# threads within one would only wait for each other.
PYTEST = PYTHONDONTWRITEBYTECODE= OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto
CMSIS_VERSION := 1.10.3
export CMSIS_DSP ?= $(CURDIR)/.venv/cmsisdsp-$(CMSIS_VERSION)

.PHONY: demo test test-long test-all pytorch lint golden costs pin builtin bench clean

demo: $(INSTALLED)-review
	$(BIN)/neoedge simulate seizures --minutes 30 --seed 12 --out demo/night.edf
	$(BIN)/neoedge analyze demo/night.edf --out demo

test: $(INSTALLED)-test
	$(PYTEST) -m "not long" $(PYTEST_FLAGS)

test-long: $(INSTALLED)-test $(CMSIS_DSP)
	$(PYTEST) -m long $(PYTEST_FLAGS)

test-all: $(INSTALLED)-test $(CMSIS_DSP)
	$(PYTEST) $(PYTEST_FLAGS)

# With it, `make test-all` also trains the seizure network. The versions are within the `network` extra's.
pytorch: $(INSTALLED)-test
	$(BIN)/python -m pip install --quiet --disable-pip-version-check torch==2.13.0 "setuptools<81; python_version < '3.12'"

lint: $(INSTALLED)-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p neoedge
	$(BIN)/mypy freestanding setup.py
	$(BIN)/lint-imports

golden: $(INSTALLED)-test
	PYTHONPATH=tests $(BIN)/python tests/golden/regenerate.py

costs: $(INSTALLED)-test
	PYTHONPATH=tests $(BIN)/python tests/costs/fit.py

pin: pytorch
	$(BIN)/python tests/released/pin.py

builtin: pytorch
	$(BIN)/neoedge train seizures simulator:24000 --classifier network --seed 0 --jobs -1 --out edge/models/shipped/seizures.onnx
	PYTHONPATH=tests $(BIN)/python tests/released/score_builtin.py

bench: $(INSTALLED)-peers $(CMSIS_DSP)
	$(BIN)/neoedge bench --full --out build/bench

clean:
	rm -rf .venv build demo *.egg-info kernels/*.so kernels/neoedge.c

# The benchmark's peer on a device. Arm's source package on PyPI holds its C.
$(CMSIS_DSP): | $(BIN)/python
	$(BIN)/python -m pip download --quiet --disable-pip-version-check --no-deps --no-binary cmsisdsp -d .venv cmsisdsp==$(CMSIS_VERSION)
	tar -xzf .venv/cmsisdsp-$(CMSIS_VERSION).tar.gz -C .venv

$(BIN)/python:
	$(PYTHON) -m venv .venv

$(INSTALLED)-%: $(SOURCES) | $(BIN)/python
	$(INSTALL) '.[$*]'
	touch $@
