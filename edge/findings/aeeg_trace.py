"""The aEEG as a monitor's pen draws it: every half second, and through unusable time too.

A seizure is often too rhythmic or too high to count as background, and it must not leave a hole in the trace.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..kernels.graph import Array
from ..models.keys import OutputKey
from ..models.measures import Measure
from ..pipeline.traces import Traces
from ..recordings.labels import electrodes_of, mirrored
from ..recordings.pairs import PAIRS
from ..recordings.spans import Span

AEEG_LINEAR_UV = 10
LEVELS = 120
MOST_SHOWN_CHANNELS = 4
PIECE_S = 6 * 3600  # read at once


@dataclass(frozen=True)
class AeegTrace:
    """A byte for each frame, since days of it are kept: its level from 1 to LEVELS, negative where it is unusable,
    and 0 where there is no signal."""

    levels: Array
    period_s: float


def aeeg_height(values_uv: Array) -> Array:
    """The aEEG's usual scale, from 0 to 1: the lower half is linear up to 10 µV, and the upper logarithmic to 100."""
    linear = values_uv / (2 * AEEG_LINEAR_UV)
    logarithmic = np.log10(np.maximum(values_uv, AEEG_LINEAR_UV)) / 2
    return np.clip(np.where(values_uv <= AEEG_LINEAR_UV, linear, logarithmic), 0, 1)


def aeeg_trace(traces: Traces, channel: int, span: Span) -> AeegTrace:
    """The span starts at a whole second. Live, it is drawn only as far as its quality is known."""
    drawn_key, usable_key = OutputKey(Measure.DRAWN_AEEG, channel), OutputKey(Measure.AEEG, channel)
    stop_s = min(span.stop_s, traces.known_s(usable_key))
    parts = [np.empty(0, np.int8)]
    for start_s in np.arange(span.start_s, stop_s, PIECE_S).tolist():
        piece = Span(start_s, min(stop_s, start_s + PIECE_S))
        drawn_uv, usable_uv = (traces.during(key, piece).values for key in (drawn_key, usable_key))
        levels = np.nan_to_num(np.clip(np.ceil(LEVELS * aeeg_height(drawn_uv)), 1, LEVELS)).astype(np.int8)
        parts.append(np.where(np.isnan(usable_uv), -levels, levels))
    return AeegTrace(np.concatenate(parts), float(traces.outputs[drawn_key].period_s))


def fellow_of(label: str, labels: Sequence[str]) -> str | None:
    """The channel at the same place on the other side."""
    own = set(electrodes_of(label))
    place = set(mirrored(electrodes_of(label)))
    fellows = (each for each in labels if set(mirrored(electrodes_of(each))) == place)
    return next((each for each in fellows if set(electrodes_of(each)) != own), None)


def shown_channels(labels: Sequence[str], sides: Sequence[str], most: int = MOST_SHOWN_CHANNELS) -> list[str]:
    """All if they are few. Else left and right in turn, from the pairs that a cot-side monitor would have."""
    if len(labels) <= most:
        return list(labels)
    usual = [electrodes_of(label) for pair in PAIRS for label in pair]

    def rank(label: str) -> int:
        return usual.index(electrodes_of(label)) if electrodes_of(label) in usual else len(usual)

    side_of = dict(zip(labels, sides, strict=True))
    left, right = (sorted((each for each in labels if side_of[each] == side), key=rank) for side in ("left", "right"))
    in_turn = [
        label for own, other in zip(left, right, strict=False) for label in (own, fellow_of(own, right) or other)
    ]
    return list(dict.fromkeys([*in_turn, *labels]))[:most]
