"""Emulated instructions, modelled cycles, RAM and flash on each board, and device inference against emlearn."""

import contextlib
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..export.device.boards import board_named, board_names
from ..export.device.c_files import c_array
from ..export.device.emulator import RENODE
from ..export.device.firmware import LIBRARY, tool
from ..export.device.images import device_program
from ..export.device.verifying import verify
from ..export.fitting.classifier import Classifier
from ..models.image import read_image
from ..models.loading import BUILTIN_SEIZURES
from ..simulator.subjects import Subject
from .headset import HEADSET_HZ
from .models import classifier_program, classifier_rows, small_model
from .timing import RATE_HZ, Plan, Result, compared

M4F = "mps2-an386"
REAL_TIME = "real time, at one emulated instruction a tick"
VERIFIED = (
    *("identical", "ram_bytes", "flash_bytes", "instructions_per_s", "worst_call_instructions"),
    *("cycles_per_s", "most_cycles_per_s", "worst_call_cycles"),
)
BURST_RECIPE = "preterm-bursts"
OTHER_RECIPES = ("continuity", "states", "hie-amif", "hie-supervector", "seizures", BUILTIN_SEIZURES)
DRIVER = """
#include <stdio.h>
#include <time.h>
#include "neoedge.h"
#include "peer.h"
#include "image.c"
static volatile float kept;
static void keep(void *context, int node, const float *values, int count) { kept = values[count - 1]; }
int main(void) {
    static neoedge engine;
    float x[5] = {0.1f, 0.2f, 0.3f, 0.4f, 0.5f}, out[2];
    clock_t times[3];
    neoedge_start(&engine, neoedge_image, neoedge_image_size, neoedge_arena, neoedge_arena_bytes, keep, 0);
    times[0] = clock();
    for (int k = 0; k < 300000; k++) x[0] = k * 1e-5f, neoedge_push_input(&engine, 0, x, 5);
    times[1] = clock();
    for (int k = 0; k < 300000; k++) x[0] = k * 1e-5f, eml_net_predict_proba(&peer, x, 5, out, 2), kept = out[1];
    times[2] = clock();
    for (int k = 0; k < 2; k++) printf("%g ", (double)(times[k + 1] - times[k]) / CLOCKS_PER_SEC / 300000);
}
"""


def _against_emlearn(plan: Plan) -> Result:
    """A 5-10-1 network, one decision a call, both as plain C for this machine with no SIMD."""
    with np.errstate(**np.geterr()):  # its import makes every underflow in NumPy an error, for the whole process
        import emlearn
    from sklearn.neural_network import MLPClassifier

    rows = classifier_rows(5)
    network = MLPClassifier((10,), "tanh", random_state=0, tol=1e-2).fit(rows.x, rows.y)
    with contextlib.chdir(plan.folder):  # it leaves a folder of builds where it runs
        emlearn.convert(network, method="loadable").save(file="peer.h", name="peer")
    (plan.folder / "image.c").write_text(c_array(classifier_program(Classifier(network, rows.x))))
    (plan.folder / "driver.c").write_text(DRIVER)
    flags = ["-O2", "-ffp-contract=off", "-DNEOEDGE_ONE_LANE", f"-I{LIBRARY}", f"-I{emlearn.includedir}"]
    sources: list[str | Path] = ["driver.c", LIBRARY / "neoedge.c"]
    subprocess.run(
        [tool("cc", "gcc"), *flags, *sources, "-lm", "-o", "driver"], cwd=plan.folder, check=True, capture_output=True
    )
    ours_s, theirs_s = map(float, subprocess.check_output(plan.folder / "driver").split())
    return compared("mlp decision in the device's C", "emlearn", (ours_s, theirs_s))


@dataclass(frozen=True)
class Load:
    """What one emulated board is given to run."""

    recipe: str | None
    channels: int = 2
    measures: bool = False
    board: str = M4F
    rate_hz: int = RATE_HZ

    @property
    def name(self) -> str:
        parts = [self.recipe] if self.recipe else []
        if self.measures:
            parts.append("the measures")
        return f"{self.board}: {' and '.join(parts)}, {self.channels} ch" + (
            f", {self.rate_hz} Hz" if self.rate_hz != RATE_HZ else ""
        )


def _costs(load: Load, plan: Plan) -> Result:
    models = [small_model(load.recipe, plan.folder)] if load.recipe else []
    image = read_image(load.name, device_program(models, load.channels, load.rate_hz, load.measures).image)
    duration_s = 120 if plan.full else 30
    recording = Subject("preterm", rate_hz=load.rate_hz).signals(duration_s, accidents=False)[: load.channels]
    found = verify(image, emulate=load.board, recording=recording, rate_hz=load.rate_hz)
    return {
        "name": load.name,
        "baseline": REAL_TIME,
        "speedup": round(board_named(load.board).tick_hz / found["instructions_per_s"], 1),
        **{key: found[key] for key in VERIFIED if key in found},
    }


def board_results(plan: Plan) -> Iterator[Result]:
    """These rows are costs. Their ratio is the board's clock over the instructions for a second of EEG,
    which is how many times real time it would run at one instruction a tick: no timing of a board."""
    with contextlib.suppress(ModuleNotFoundError):
        yield _against_emlearn(plan)
    in_qemu = [name for name in board_names() if board_named(name).emulator != RENODE]
    loads = [Load(BURST_RECIPE, channels=1, board=board) for board in (in_qemu if plan.full else [M4F])]
    loads += [Load(BURST_RECIPE, measures=True), Load(BUILTIN_SEIZURES, measures=True, rate_hz=HEADSET_HZ)]
    if plan.full:
        loads += [Load(None, measures=True), Load(BUILTIN_SEIZURES, measures=True), *map(Load, OTHER_RECIPES)]
    for load in loads:
        yield _costs(load, plan)
