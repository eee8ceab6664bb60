"""Deriving a channel, such as C3-P3, as a weighted sum of the signals that were recorded."""

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .labels import REFERENCE, electrodes_of, is_scalp, labels_in, short_label
from .recording import BadSpan, Recording, Signal
from .spans import Span

MAX_TERMS = 32  # signals in one channel
AVERAGE_NAMES = ("AVG", "AVE", "CAR")


class Term(NamedTuple):
    signal: int  # its index in the recording
    weight: float


class Ends(NamedTuple):
    active: str
    reference: str


@dataclass(frozen=True)
class Channel:
    label: str
    weights: tuple[Term, ...]

    @property
    def indices(self) -> list[int]:
        """Of the signals that it is made from."""
        return [term.signal for term in self.weights]


def as_recorded(label: str, index: int) -> Channel:
    return Channel(label, (Term(index, 1.0),))


def _against_average(own: int, ends: Mapping[int, Ends]) -> tuple[Term, ...]:
    """That signal less the mean of all scalp signals with its reference. Empty if there is no such mean."""
    reference = ends[own].reference
    scalp = [index for index, each in ends.items() if is_scalp(each.active) and each.reference == reference]
    if own not in scalp or not 1 < len(scalp) <= MAX_TERMS:
        return ()
    share = 1 / len(scalp)
    return tuple(Term(index, 1 - share if index == own else -share) for index in scalp)


def _shortest_chain(wanted: Ends, ends: Mapping[int, Ends]) -> tuple[Term, ...]:
    """Signals that lead from one electrode to the other, as F3-C3 and C3-P3 add up to F3-P3. Empty if none do.

    A breadth-first search. A signal that is passed from its reference to its active electrode is subtracted.
    """
    chains: dict[str, tuple[Term, ...]] = {wanted.active: ()}
    queue = deque([wanted.active])
    while queue:
        here = queue.popleft()
        for index, (active, reference) in ends.items():
            if active == here and reference not in chains:
                chains[reference] = (*chains[here], Term(index, 1.0))
                queue.append(reference)
            if reference == here and active not in chains:
                chains[active] = (*chains[here], Term(index, -1.0))
                queue.append(active)
    return chains.get(wanted.reference, ())


def derive(label: str, signals: Sequence[Signal]) -> Channel | None:
    """A signal of that name, an electrode against the average, or the shortest chain between two electrodes.

    It takes a signal that cannot be used only if it must, so that the user hears what is wrong with that."""
    for index, signal in enumerate(signals):
        if label.lower() in (signal.label.strip().lower(), short_label(signal.label).lower()):
            return as_recorded(label, index)
    ends = {index: Ends(*electrodes_of(signal.label)) for index, signal in enumerate(signals) if signal.is_eeg}
    usable = {index: each for index, each in ends.items() if not signals[index].objection}
    return _derived_from(label, usable) or _derived_from(label, ends)


def _derived_from(label: str, ends: Mapping[int, Ends]) -> Channel | None:
    wanted = Ends(*electrodes_of(label))
    own = next((index for index, each in ends.items() if each.active == wanted.active), None)
    if own is not None and wanted.reference in AVERAGE_NAMES and ends[own].reference != wanted.reference:
        terms = _against_average(own, ends)
        return Channel(label, terms) if terms else None
    chain = _shortest_chain(wanted, ends)
    if 0 < len(chain) <= MAX_TERMS:
        return Channel(label, chain)
    if own is not None and wanted.reference == REFERENCE and not is_scalp(ends[own].reference):
        return as_recorded(label, own)  # C3 alone also means C3-A1, but not C3-P3
    return None


def bad_spans(recording: Recording, span: Span, channels: str) -> list[BadSpan]:
    """Of a derived channel, every signal that it is made from is bad. So are all, where we know no such channel."""
    of_all = recording.span_of(span)
    derived = [derive(label, recording.signals) for label in labels_in(channels)]
    if not derived or None in derived:
        return [of_all]
    return [of_all._replace(signal=index) for channel in derived if channel for index in channel.indices]
