# `make demo` and `make test` set up their own environment in .venv.
PYTHON ?= python3
BIN := .venv/bin
# A strict editable install links each file, so it is made again when a folder gains or loses one.
SOURCES := pyproject.toml setup.py $(wildcard freestanding/*.py freestanding/*.h kernels/*.pyx kernels/core/* kernels/library/*)
FILES := $(shell find edge kernels export bench -type f -not -name '*.pyc' -not -name '*.so' -not -name neoedge.c | sort | cksum | cut -d' ' -f1)
INSTALLED := .venv/installed-$(FILES)
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check --config-settings editable_mode=strict -e

.PHONY: demo test pytorch lint golden costs pin builtin bench clean

demo: $(INSTALLED)-review
	$(BIN)/neoedge simulate seizures --minutes 30 --seed 12 --out demo/night.edf
	$(BIN)/neoedge analyze demo/night.edf --out demo

# The tests start hundreds of processes, which must not each compile the package again.
test: $(INSTALLED)-test
	PYTHONDONTWRITEBYTECODE= $(BIN)/python -m pytest -n auto $(PYTEST_FLAGS)

# With it, `make test` also trains the seizure network. The versions are within the `network` extra's.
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
	$(BIN)/python tests/released/pin.py models
	PYTHONPATH=tests $(BIN)/python tests/released/pin.py results

builtin: pytorch
	$(BIN)/neoedge train seizures simulator:24000 --classifier network --seed 0 --jobs -1 --out edge/models/shipped/seizures.onnx
	PYTHONPATH=tests $(BIN)/python tests/released/score_builtin.py

bench: $(INSTALLED)-peers
	$(BIN)/neoedge bench --full --out build/bench

clean:
	rm -rf .venv build demo *.egg-info kernels/*.so kernels/neoedge.c

$(BIN)/python:
	$(PYTHON) -m venv .venv

$(INSTALLED)-%: $(SOURCES) | $(BIN)/python
	$(INSTALL) '.[$*]'
	touch $@
