"""One simulated subject of each pattern, with the true labels."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle

import numpy as np

from ..kernels.graph import Array
from . import artefacts
from .backgrounds import BACKGROUNDS, Traits, of_severity
from .eeg import add_seizures, background_eeg
from .events import TrueEvent
from .noise import Random, between, gain_near_one

CONTINUITY = ("continuous", "discontinuous", "burst-suppression", "low-voltage", "flat")
STATES = ("burst-suppression", "quiet-sleep", "quiet-wake", "active-sleep", "active-wake")
PATTERNS = (*CONTINUITY, "preterm", "continuity", "states", "hie", "seizures")  # a pattern's place seeds its draws
LABELS = ("EEG C3-P3", "EEG C4-P4", "ECG")
HIE_GRADES = 4
LOWEST_VOLTAGE_LABELS = ("flat", "low-voltage", "4")
UNNAMED = ""  # a state that gets no event of its own
PIECE_S = 1024  # long recordings are made piece by piece, in fixed memory
JOINT_S = 0.1  # each piece fades in and out over this time, so that two join without a jump


def _with_own_gain(rng: Random, background: str, log_sd: float) -> Traits:
    """Recorded with a gain of its own, so that amplitude alone does not name the class."""
    traits = BACKGROUNDS[background].draw(rng)
    gain = gain_near_one(rng, log_sd)
    return replace(traits, baseline_uv=gain * traits.baseline_uv, burst_uv=gain * traits.burst_uv)


def _hie_states(rng: Random, grade: int, severity: float) -> dict[str, Traits]:
    """Infants of grades 1 and 2 have sleep cycles, and quiet sleep looks worse than it is."""
    severity_shifts = {"active-sleep": -0.2, "quiet-sleep": 0.3} if grade <= 2 else {UNNAMED: 0.0}
    seed = int(rng.integers(1 << 32))
    states = {}
    for state, shift in severity_shifts.items():
        same_draws = np.random.default_rng(seed)  # it is the same infant in each state
        states[state] = of_severity(same_draws, severity + shift).draw(same_draws)
    return states


def _joint(samples: int, rate_hz: int) -> Array:
    """A gain of 1, with a ramp from 0 at either end."""
    from_start = np.arange(samples)
    from_nearer_end = np.minimum(from_start, from_start[::-1])
    return np.minimum(1, from_nearer_end / (JOINT_S * rate_hz))


class Subject:
    """Subjects with the same seed and number are the same.

    `label` is the class of the whole recording, or empty if the pattern has none. The subject goes round its states,
    each of which has a background of its own. Most patterns have just one.
    """

    def __init__(self, pattern: str, seed: int = 0, number: int = 0, rate_hz: int = 256) -> None:
        rng = np.random.default_rng([seed, number, PATTERNS.index(pattern)])
        self.pattern = pattern
        self.rate_hz = rate_hz
        self.events: list[TrueEvent] = []
        self.label = ""
        self._rng = rng
        self._heart_rate_variability = between(rng, (0.025, 0.06))
        self._beats_per_minute = between(rng, (105, 160))
        turn = number + seed  # a cohort's subjects take the classes in turn
        if pattern == "hie":
            grade = turn % HIE_GRADES + 1
            severity = grade + float(np.clip(rng.normal(0, 0.2), -0.5, 0.5))
            self.label = str(grade)
            self._heart_rate_variability = 0.055 * float(np.exp(-0.55 * (severity - 1) + rng.normal(0, 0.2)))
            self._states = _hie_states(rng, grade, severity)
        elif pattern == "continuity":
            self.label = CONTINUITY[turn % len(CONTINUITY)]
            # The other classes are defined by their low amplitude, which their gain must not undo.
            log_sd = 0.3 if self.label in ("continuous", "discontinuous") else 0.08
            self._states = {self.label: _with_own_gain(rng, self.label, log_sd)}
        elif pattern == "states":
            self._states = {state: _with_own_gain(rng, state, 0.15) for state in rng.permutation(STATES).tolist()}
        elif pattern == "seizures":
            severity = between(rng, (0.7, 2.8))
            self._states = {UNNAMED: of_severity(rng, severity).draw(rng)}
        elif pattern in CONTINUITY:
            self.label = pattern
            self._states = {pattern: BACKGROUNDS[pattern].draw(rng)}
        else:
            self._states = {UNNAMED: BACKGROUNDS[pattern].draw(rng)}
        self._interference = artefacts.Interference.draw(rng, quiet=self.label in LOWEST_VOLTAGE_LABELS)

    def _next_piece_s(self) -> int:
        """Where states take turns, each lasts 10 to 17 minutes, in whole epochs of 30 s."""
        if len(self._states) == 1:
            return PIECE_S
        return 30 * int(self._rng.integers(20, 35))

    def _piece(self, state: str, duration_s: int, accidents: bool) -> tuple[Array, list[TrueEvent]]:
        """So long in one state, with events timed from its start."""
        rng = self._rng
        rate_hz = self.rate_hz
        samples = duration_s * rate_hz
        eeg, events = background_eeg(rng, self._states[state], samples, rate_hz)
        if state != UNNAMED:
            events.append(TrueEvent(0, duration_s, state))
        if self.pattern == "seizures":
            events += add_seizures(rng, eeg, rate_hz)
            events += artefacts.add_rhythmic(rng, eeg, rate_hz)
        heart, _ = artefacts.heartbeat(rng, samples, rate_hz, self._beats_per_minute, self._heart_rate_variability)
        eeg = _joint(samples, rate_hz) * eeg + self._interference.signal_uv(rng, heart, rate_hz)
        if accidents:
            events += artefacts.add_accidents(rng, eeg, rate_hz)
        return np.vstack([eeg, artefacts.ecg_lead_uv(rng, heart, rate_hz)]), events

    def pieces(self, duration_s: int, accidents: bool = True) -> Iterator[Array]:
        """Rows of the two channels and the ECG in µV. `events` grows as they are made."""
        done_s = 0
        for state in cycle(self._states):
            piece_s = min(duration_s - done_s, self._next_piece_s())
            rows, events = self._piece(state, piece_s, accidents)
            self.events += [event._replace(onset_s=done_s + event.onset_s) for event in events]
            yield rows
            done_s += piece_s
            if done_s >= duration_s:
                return

    def signals(self, duration_s: int, accidents: bool = True) -> Array:
        """All the `pieces`, joined."""
        return np.hstack(list(self.pieces(duration_s, accidents)))
