"""Stage lists that hold for any rate and any channels. Models store them.

A step names its result, an operation and its inputs. Each name stands for a list of streams: one
for each channel, one for all, or none where something is absent, such as an ECG. A step with an
absent input is absent too. The operation is a stage, run on each channel, or one of those below.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..kernels import design, stages
from ..kernels.graph import STAGES, Array, Stream

Values = dict[str, list[Stream]]


@dataclass(frozen=True)
class Step:
    name: str
    op: str
    inputs: tuple[str, ...]
    settings: Mapping[str, Any] = field(default_factory=dict)


def step(name: str, op: str, *inputs: str, **settings: Any) -> Step:
    """With no inputs, the step reads the result of its own name, and replaces it."""
    return Step(name, op, inputs or (name,), settings)


def _notched(x: Stream) -> Stream:
    notches = [design.notch(mains_hz, 4.0, x.rate_hz) for mains_hz in (50, 60) if mains_hz < 0.49 * x.rate_hz]
    return stages.iir(x, design.butterworth(1, 0.1, x.rate_hz, high_pass=True) + notches)


def _band(x: Stream, rate_hz: int, low_hz: float = 0, high_hz: float | None = None, order: int = 2) -> Stream:
    high_pass = design.butterworth(order, low_hz, rate_hz, high_pass=True) if low_hz else []
    if x.rate_hz == rate_hz and high_pass and high_hz:
        return stages.iir(x, high_pass + design.butterworth(4, high_hz, rate_hz, high_pass=False))
    x = stages.resample(x, rate_hz, high_hz)
    return stages.iir(x, high_pass) if high_pass else x


def _nleo_band(x: Stream) -> Stream:
    sections = design.butterworth(1, 0.5, x.rate_hz, high_pass=True) + design.elliptic_low_pass(10, x.rate_hz)
    return stages.iir(x, sections, delay_s=0.07)


ON_EACH_CHANNEL: dict[str, Callable[..., Stream]] = {
    "notched": _notched,
    "band": _band,
    "nleo_band": _nleo_band,
    "aeeg_band": lambda x: stages.iir(x, design.aeeg_band(x.rate_hz), delay_s=0.06),
    "smooth": lambda x, **settings: stages.pool([x], **settings),
    "join": lambda *streams, indices=None: stages.columns(streams, indices),
    "mean": lambda *streams: stages.pool(streams, "mean"),
    "same": lambda x: x,
}


def _apply(op: str, inputs: list[list[Stream]], settings: Mapping[str, Any], sides: Sequence[str]) -> list[Stream]:
    if op == "either":  # the first input that is present and, frame by frame, known; or their mean
        present = [streams[0] for streams in inputs if streams]
        return [stages.pool(present, settings.get("how", "first"))] if present else []
    if op == "cancel" and not inputs[1]:
        return inputs[0]
    if not all(inputs):
        return []
    if op == "across":
        return [stages.pool(inputs[0], **settings)]
    if op == "sides":
        halves = [[x for x, own in zip(inputs[0], sides, strict=True) if own == side] for side in ("left", "right")]
        return [stages.pool(half, "mean") for half in halves] if all(halves) else []
    if op == "several":  # absent on one channel
        return inputs[0] if len(inputs[0]) > 1 else []
    if op in ("symmetry", "synchrony", "cleaner"):
        return [STAGES[op](*inputs, **settings)]
    row, channels = ON_EACH_CHANNEL.get(op) or STAGES[op], max(len(streams) for streams in inputs)
    return [row(*(streams[k % len(streams)] for streams in inputs), **settings) for k in range(channels)]


def needed_for(steps: Sequence[Step], names: Iterable[str]) -> list[Step]:
    """The steps that those results depend on."""
    wanted, kept = set(names), []
    for each in reversed(steps):
        if each.name in wanted:
            kept.append(each)
            wanted = wanted - {each.name} | set(each.inputs)
    return kept[::-1]


def build(steps: Sequence[Step], given: Values, sides: Sequence[str] = ()) -> Values:
    values = dict(given)
    for each in steps:
        values[each.name] = _apply(each.op, [values[name] for name in each.inputs], each.settings, sides)
    return values


def needs_two_passes(steps: Sequence[Step]) -> bool:
    return any(each.op == "recording_range" for each in steps)


def with_ranges(steps: Sequence[Step], measure: Callable[[Sequence[Step], str], Array]) -> list[Step]:
    """Fix each `recording_range` step from a first pass, in which `measure` runs steps for one result."""
    fixed: list[Step] = []
    for each in steps:
        if each.op == "recording_range":
            each = Step(each.name, "rescale", each.inputs, percentile_scale(measure(fixed, each.inputs[0])))
        fixed.append(each)
    return fixed


def percentile_scale(frames: Array) -> dict[str, Array]:
    """Settings of `rescale` that map each column's 1st and 99th percentiles to 0 and 1."""
    whole = frames[~np.isnan(frames).any(axis=1)]
    low, high = np.percentile(whole if len(whole) else np.zeros((1, frames.shape[1])), [1, 99], axis=0)
    return {"centres": low, "gains": 1 / np.where(high - low > 1e-6, high - low, 1)}
