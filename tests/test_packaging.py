"""The sdist, and the wheel built from it, outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig

import pytest

from support import ROOT

pytestmark = pytest.mark.long


def test_a_wheel_built_from_the_sdist_runs_every_part(tmp_path, cohort):
    def run(*command, **settings):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False, **settings)
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
        return done.stdout

    shutil.copytree(
        ROOT,
        tmp_path / "source",
        ignore=shutil.ignore_patterns(".*", "build", "*.so", "*.egg-info", "neoedge.c", "demo"),
    )
    # The kernels take long to optimise, which has no bearing on what the wheel holds.
    run(sys.executable, "-m", "build", "--outdir", "dist", "source", env={**os.environ, "NEOEDGE_OPTIMISATION": "-O0"})
    run(sys.executable, "-m", "venv", "--without-pip", "base")
    pip = [sys.executable, "-m", "pip", "--python", "base"]
    run(*pip, "install", "--no-compile", *(tmp_path / "dist").glob("*.whl"))
    assert not {"scipy", "scikit-learn", "onnx", "matplotlib", "torch"} & set(run(*pip, "list").split())
    neoedge = tmp_path / "base/bin/neoedge"
    run(neoedge, "simulate", "flat", "--out", "a.edf", "--minutes", "3")
    summary = json.loads(run(neoedge, "analyze", "a.edf", "--json"))
    assert (summary["grade"], summary["seizures"]["count"]) == (4, 0)
    run(neoedge, "firmware", "--out", "library")
    handed_out = {"neoedge.c", "neoedge.h", "neoedge-config.cmake", "examples/findings.c", "protocol/neoedge_device.h"}
    assert all((tmp_path / "library" / name).is_file() for name in handed_out)
    # The extras are borrowed from this environment; its own neoedge is a .pth file, which PYTHONPATH ignores.
    extras = {"env": {**os.environ, "PYTHONPATH": sysconfig.get_path("purelib")}}
    assert str(tmp_path) in run(tmp_path / "base/bin/python", "-c", "import neoedge; print(neoedge.__file__)", **extras)
    run(neoedge, "train", "preterm-bursts", cohort("preterm-bursts"), "--out", "a.onnx", **extras)
    run(neoedge, "export", "a.onnx", "--out", "a.image")
    assert (
        json.loads(run(neoedge, "bench", "--only", "analysis", "--json", **extras))["results"][0]["name"] == "analysis"
    )
    assert len(list((tmp_path / "base").glob("lib/*/site-packages/neoedge/bench/c/*"))) == len(
        list(ROOT.glob("bench/c/*"))
    )
