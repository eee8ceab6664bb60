"""Which of a ward's artefacts a subject has, and all of them acting on one recording."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..errors import InputError
from ..kernels.graph import Array
from .events import UNUSABLE, TrueEvent
from .noise import Random
from .ward import KINDS, Artefact, Bridge, DeadSide, Ecg, LeadOff, LooseLead, Movement

NONE = "none"
ACCIDENTS = (Movement.name, LeadOff.name)  # any subject has these now and then
CHANCES_OF_0_1_2 = (0.5, 0.35, 0.15)  # of so many artefacts in a cohort's subject
RARE = (LooseLead.name, Bridge.name)  # a nurse soon mends these


def checked_names(names: Iterable[str]) -> tuple[str, ...]:
    """Each name once, in the order in which the kinds act. "none" alone gives no name."""
    given = {names} if isinstance(names, str) else set(names)
    if given == {NONE}:
        return ()
    if NONE in given:
        raise InputError(f"the artefact {NONE!r} cannot go with others. Give it alone, or leave it out.")
    for name in sorted(given):
        if name not in KINDS:
            raise InputError(f"no artefact {name!r}. Choose from: {', '.join(KINDS)}; or give {NONE}.")
    return tuple(name for name in KINDS if name in given)


def draw_names(rng: Random, needs_ecg_lead: bool) -> tuple[str, ...]:
    """The artefacts of one subject of a cohort, who always keeps a side that can be read."""
    names = [name for name in KINDS if not (needs_ecg_lead and name == Ecg.name)]
    weights = np.array([0.5 if name in RARE else 1 for name in names])
    count = rng.choice(len(CHANCES_OF_0_1_2), p=CHANCES_OF_0_1_2)
    drawn = rng.choice(names, count, replace=False, p=weights / weights.sum()).tolist()
    return checked_names(drawn[:1] if set(drawn) == set(RARE) else drawn)


class Mixture:
    """The named artefacts of one subject, and the accidents.

    Each kind has a generator of its own, so that adding one changes neither the others nor the EEG under them.
    """

    def __init__(self, names: Sequence[str], seed: int, rate_hz: int) -> None:
        self._names = names
        self._rate_hz = rate_hz
        self._artefacts: list[Artefact] = [
            kind(np.random.default_rng([seed, place]), rate_hz, by_chance=name not in names)
            for place, (name, kind) in enumerate(KINDS.items())
            if name in names or name in ACCIDENTS
        ]

    def spoil(self, eeg: Array, start_s: int, accidents: bool) -> list[TrueEvent]:
        """Change the piece that starts at this time, in place. The events are timed from the piece's start."""
        events = []
        for artefact in self._artefacts:
            if accidents or artefact.name in self._names:
                events += artefact.spoil(eeg, start_s)
        dead_sides = {artefact.side for artefact in self._artefacts if isinstance(artefact, DeadSide)}
        if len(dead_sides) == len(eeg):
            events.append(TrueEvent(0, eeg.shape[1] / self._rate_hz, UNUSABLE))
        return events
