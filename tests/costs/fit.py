"""Count each stage's instructions on emulated cores, and write export/device/costs.json. Run it with `make costs`.

The numbers for a core with an FPU are fitted to the stored models and the measures on simulated EEG, and where no
model has a stage, to its golden vector's case. The other cores are slower by a factor for each stage. Cycles are a
factor too: for each stage with an FPU, and for a whole image without one.
"""

import json
from collections import defaultdict
from dataclasses import replace

import numpy as np
from joblib import Parallel, delayed
from scipy.optimize import nnls

from neoedge.bench.emulated import CPUS, profile, profiler
from neoedge.export.device import costs
from neoedge.export.device.boards import board_named
from neoedge.export.device.costs import Core
from neoedge.export.device.cycles import Pipelining
from neoedge.export.device.images import bare_program
from neoedge.export.device.modelled import modelled
from neoedge.export.device.verifying import ventilator_uv
from neoedge.export.device.workload import INTERPRETER
from neoedge.models.loading import load
from neoedge.models.two_passes import needs_two_passes
from neoedge.simulator.subjects import Subject
from released.pin import ONNX_FILES
from stage_cases import all_cases

LONG_S, SHORT_S = 420, 40  # of EEG. Cores without an FPU take too long for more


def eeg_jobs(models, duration_s, rates_hz, least_ram=False):
    for rate_hz in rates_hz:
        signals = Subject("discontinuous", 1, rate_hz=rate_hz).signals(duration_s, accidents=False)
        # For the peaks: a gap, and in the last fifth a machine's rhythm to remove.
        signals[:, 20 * rate_hz : 21 * rate_hz] = np.nan
        times_s = np.arange(signals.shape[1]) / rate_hz
        signals[:2] += np.where(times_s > 0.8 * duration_s, ventilator_uv(times_s), 0)
        yield bare_program(models, 2, rate_hz, measures=True, least_ram=least_ram), signals


def by_variant(elf, jobs, pipelining=None):
    grouped = defaultdict(list)
    for found in Parallel(2, prefer="threads")(delayed(profile)(elf, *job, pipelining) for job in jobs):
        for calls in found.calls:
            grouped[costs.variant_of(calls.stream)].append(calls)
    return grouped


def fitted(nodes):
    """The least squares of the relative errors of the nodes' totals."""
    terms = np.array([(len(x.windows), x.windows.sum(), x.windows.sum() * costs.work_of(x.stream)) for x in nodes])
    totals = np.array([x.whole.sum() for x in nodes])
    if len({costs.work_of(x.stream) for x in nodes}) == 1:  # one shape says nothing of what is fixed
        terms[:, :2] = 0
    (call, window, work), _ = nnls(terms / totals[:, None], np.ones(len(nodes)))
    ratios = [x.whole / (call + x.windows * (window + work * costs.work_of(x.stream))) for x in nodes]
    means = [np.average(own, weights=x.windows) for own, x in zip(ratios, nodes, strict=True)]
    peak = np.median([own.max() / mean for own, mean in zip(ratios, means, strict=True)])
    return {"call": call, "window": window, "work": work, "peak": max(1, peak)}, (min(means), max(means))


def total(nodes):
    return sum(calls.whole.sum() for calls in nodes)


def cycles_in_instruction(core):
    """With an FPU those of the interpreter, and without one those of a whole image."""
    program, signals = next(eeg_jobs([], SHORT_S, [256]))
    board = replace(board_named("mps2-an386"), cpu=" ".join(CPUS[core]))
    found = modelled(board, program, signals[:2])
    instructions, *cycles = found.by_stage[INTERPRETER] if core == Core.FPU else found.total
    return [round(own / instructions, 2) for own in cycles]


def main():
    models = [model for model in map(load, ONNX_FILES) if not needs_two_passes(model.outputs)]
    cases = [(case.program(), case.blocks) for case in all_cases().values()]
    long_jobs = [*eeg_jobs(models, LONG_S, [256]), *eeg_jobs([load("builtin:seizures")], LONG_S // 2, [128, 250, 500])]
    short_jobs = list(eeg_jobs([load(ONNX_FILES[0]), load("builtin:seizures")], SHORT_S, [256]))
    elves = {core: profiler(core) for core in Core}
    short = {core: by_variant(elf, cases) | by_variant(elf, short_jobs) for core, elf in elves.items()}
    long = short[Core.FPU] | by_variant(elves[Core.FPU], long_jobs)
    # The last window of each second does most of its work, and longer blocks would hide that peak.
    long["tracks"] = by_variant(elves[Core.FPU], eeg_jobs([], LONG_S // 2, [256], least_ram=True))["tracks"]
    in_cycles = [
        by_variant(elves[Core.FPU], cases, ends) | by_variant(elves[Core.FPU], short_jobs, ends) for ends in Pipelining
    ]
    table = {}
    for variant, nodes in sorted(long.items()):
        numbers, (least, most) = fitted(nodes)
        slowdown = {
            core: round(total(short[core][variant]) / total(short[Core.FPU][variant]), 2) for core in list(Core)[1:]
        }
        table[variant] = {name: round(float(value), 2) for name, value in numbers.items()} | {"slowdown": slowdown}
        table[variant]["cycles"] = [
            round(total(own[variant]) / total(short[Core.FPU][variant]), 2) for own in in_cycles
        ]
        print(f"{variant}: its {len(nodes)} nodes take {least:.2f} to {most:.2f} times the fit")
    lines = ",\n".join(f"  {json.dumps(variant)}: {json.dumps(entry)}" for variant, entry in table.items())
    cycles = json.dumps({core: cycles_in_instruction(core) for core in Core})
    costs.TABLE.write_text(f'{{"cycles": {cycles}, "stages": {{\n{lines}\n}}}}\n')


if __name__ == "__main__":
    main()
