# `make demo` and `make test` set up their own environment in .venv.
PYTHON ?= python3
BIN := .venv/bin
PIP = $(BIN)/python -m pip --quiet --disable-pip-version-check
# A strict editable install links each file, so it is made again when a folder gains or loses one.
FILES := $(shell find edge kernels export bench -type f -not -name '*.pyc' -not -name '*.so' -not -name neoedge.c | sort | cksum | cut -d' ' -f1)
INSTALLED := .venv/installed-$(FILES)
# A plain `pip install .` puts a copy in its place, which would hide every later change from the tests.
UNLINKED := $(if $(wildcard .venv/lib/*/site-packages/__editable__.neoedge-*),,unlinked)
KERNELS := setup.py $(wildcard freestanding/*.py freestanding/*.h kernels/*.pyx kernels/core/* kernels/library/*)
BUILT := .venv/built$(NEOEDGE_OPTIMISATION)
MARK_BUILT = rm -f .venv/built* && touch $(BUILT)
ifneq ($(shell command -v ccache),)
export PATH := /usr/lib/ccache:$(PATH)
export CCACHE_BASEDIR := $(CURDIR)
endif

# The tests start hundreds of processes, which must not each compile the package again. They fill every core, so
# threads within one would only wait for each other.
WORKERS ?= auto
PYTEST = PYTHONDONTWRITEBYTECODE= OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n $(WORKERS)
CMSIS_VERSION := 1.10.3
export CMSIS_DSP ?= $(CURDIR)/.venv/cmsisdsp-$(CMSIS_VERSION)
# The source packages of littlefs and Monocypher are fetched once.
export NEOEDGE_SOURCES ?= $(CURDIR)/.venv

.PHONY: demo test test-long test-all pytorch lint golden costs pin builtin bench clean unlinked

demo: ready-review
	$(BIN)/neoedge simulate seizures --minutes 30 --seed 12 --out demo/night.edf
	$(BIN)/neoedge analyze demo/night.edf --out demo

test: ready-test
	$(PYTEST) -m "not long" $(PYTEST_FLAGS)

test-long: ready-test $(CMSIS_DSP)
	$(PYTEST) -m long $(PYTEST_FLAGS)

test-all: ready-test $(CMSIS_DSP)
	$(PYTEST) $(PYTEST_FLAGS)

# With it, `make test-all` also trains the seizure network. The versions are within the `network` extra's.
pytorch: ready-test
	$(PIP) install --no-compile torch==2.13.0 "setuptools<81; python_version < '3.12'"

lint: ready-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p neoedge
	$(BIN)/mypy freestanding setup.py
	$(BIN)/lint-imports

golden: ready-test
	PYTHONPATH=tests $(BIN)/python tests/golden/regenerate.py

costs: ready-test
	PYTHONPATH=tests $(BIN)/python tests/costs/fit.py

pin: pytorch
	$(BIN)/python tests/released/pin.py

builtin: pytorch
	$(BIN)/neoedge train seizures simulator:24000 --classifier network --seed 0 --jobs -1 --out edge/models/shipped/seizures.onnx
	$(BIN)/python -m neoedge.export.reader edge/models/shipped/reader.onnx
	PYTHONPATH=tests $(BIN)/python tests/released/score_builtin.py

bench: ready-peers $(CMSIS_DSP)
	$(BIN)/neoedge bench --full --out build/bench

clean:
	rm -rf .venv build demo *.egg-info kernels/*.so kernels/neoedge.c

# The benchmark's peer on a device. Arm's source package on PyPI holds its C.
$(CMSIS_DSP): | $(BIN)/python
	$(PIP) download --no-deps --no-binary cmsisdsp -d .venv cmsisdsp==$(CMSIS_VERSION)
	tar -xzf .venv/cmsisdsp-$(CMSIS_VERSION).tar.gz -C .venv

$(BIN)/python:
	$(PYTHON) -m venv .venv

# The environment with this extra, and kernels that are up to date.
ready-%: $(INSTALLED)-%
	@$(MAKE) --silent $(BUILT)

.PRECIOUS: $(INSTALLED)-%
# Most of what the tests install is never imported, so it gets its bytecode only when it is.
$(INSTALLED)-%: pyproject.toml $(UNLINKED) | $(BIN)/python
	$(PIP) install $(if $(filter test,$*),--no-compile) --config-settings editable_mode=strict -e '.[kernels,$*]'
	$(MARK_BUILT) $@

# After a change to a kernel. It is what pip would do, without setting up again.
$(BUILT): $(KERNELS) | $(BIN)/python
	$(BIN)/python setup.py --quiet build_ext --inplace
	$(MARK_BUILT)
