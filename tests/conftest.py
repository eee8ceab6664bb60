"""Cohorts and models, made once for all test processes."""

import ctypes
import fcntl
import os
import sys
from datetime import datetime

import pytest
from hypothesis import HealthCheck, settings

import c_library
import neoedge
import neoedge.export
import stores
from support import eeg, needs_pytorch, program, with_seizure, write_edf

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

if sys.platform == "linux":
    # An emulator's threads wake each other for every byte. As batch jobs they finish their turn first.
    os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
    # glibc would hand each large array back to the system, and fault the next one in. Child processes still do.
    M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3
    ctypes.CDLL(None).mallopt(M_TRIM_THRESHOLD, 1 << 29)
    ctypes.CDLL(None).mallopt(M_MMAP_THRESHOLD, 1 << 25)

LONG_FIXTURES = {"cohort", "toolchain", "store_library"}  # what trains, emulates or fetches is left to `make test-all`
SUBJECTS = {"hie": 16, "continuity": 15}
PATTERNS = {"preterm-bursts": "preterm", "low-amplitude": "burst-suppression"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if LONG_FIXTURES & set(item.fixturenames):
            item.add_marker(pytest.mark.long)


@pytest.fixture(scope="session", autouse=True)
def workshop(tmp_path_factory):
    """A folder that the processes of one test run share, with the cache in it."""
    base = tmp_path_factory.getbasetemp()
    folder = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    os.environ["NEOEDGE_CACHE"] = str(folder / "cache")
    os.environ["NEOEDGE_KEY"] = str(folder / "signing.key")
    return folder


def _once(path, make):
    with path.with_name(f"{path.name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not path.exists():
            make(path)
    return path


@pytest.fixture(scope="session")
def cohort(workshop):
    """cohort(recipe): a simulated data set that the recipe can train on."""

    def made(recipe, subjects=None):
        pattern = "hie" if recipe.startswith("hie") else PATTERNS.get(recipe, recipe)
        subjects = subjects or SUBJECTS.get(pattern, 12)
        return _once(
            workshop / f"{pattern}-{subjects}", lambda path: neoedge.simulate(pattern, path, subjects=subjects)
        )

    return made


@pytest.fixture(scope="session")
def model(workshop, cohort):
    """model(recipe, classifier, **options): the path of a trained model."""

    def trained(recipe, classifier=None, **options):
        if classifier == "network":
            needs_pytorch()
            options = {"updates": 60, **options}
        path = workshop / f"{recipe}-{classifier}-{'-'.join(map(str, options.values()))}.onnx"
        return _once(
            path, lambda out: neoedge.export.train(recipe, cohort(recipe), out, classifier=classifier, **options)
        )

    return trained


@pytest.fixture(scope="session")
def recording(workshop):
    """Five simulated minutes of burst suppression."""
    return _once(workshop / "night.edf", lambda path: neoedge.simulate("burst-suppression", path, minutes=5, seed=99))


@pytest.fixture(scope="session")
def evening(workshop):
    """Twenty minutes from 23:50, with seizures on the left near 300 and 700 s, and two notes."""
    x = with_seizure(with_seizure(eeg("continuous", 1200), 300, 60, [3, 0]), 700, 40, [3, 0])
    notes = [(500, None, "Phenobarbital"), (900, 30, "<b>care</b>")]
    return _once(workshop / "evening.edf", lambda path: write_edf(path, x, datetime(2031, 3, 4, 23, 50), notes))


@pytest.fixture(scope="session")
def library(workshop):
    """The device's C, with the protocol, as a shared library."""
    return ctypes.CDLL(_once(workshop / "device.so", c_library.build))


@pytest.fixture(scope="session")
def store_library(workshop):
    """The same with the store and littlefs."""
    return ctypes.CDLL(_once(workshop / "store.so", stores.build_with_store))


@pytest.fixture
def toolchain():
    program("arm-none-eabi-gcc")
    program("qemu-system-arm")
