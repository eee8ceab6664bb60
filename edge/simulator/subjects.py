"""One simulated subject of each pattern, with the true labels."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle

import numpy as np

from ..kernels.graph import Array
from . import artefacts
from .eeg import BACKGROUNDS, Background, Label, background_eeg, between, drawn, fade, of_severity, seizure

CONTINUITY = ("continuous", "discontinuous", "burst-suppression", "low-voltage", "flat")
STATES = ("burst-suppression", "quiet-sleep", "quiet-wake", "active-sleep", "active-wake")
PATTERNS = (*CONTINUITY, "preterm", "continuity", "states", "hie", "seizures")
LABELS = ("EEG C3-P3", "EEG C4-P4", "ECG")
PIECE_S = 1024  # long recordings are made piece by piece, in fixed memory


class Subject:
    """Subjects with the same seed and number are the same."""

    def __init__(self, pattern: str, seed: int = 0, number: int = 0, rate_hz: int = 256) -> None:
        self.pattern, self.rate_hz, self.events = pattern, rate_hz, list[Label]()
        self._rng = rng = np.random.default_rng([seed, number, PATTERNS.index(pattern)])
        self.label = pattern if pattern in CONTINUITY else ""
        self._variability, self._pulse = between(rng, (0.025, 0.06)), between(rng, (105, 160))
        if pattern == "hie":
            grade = (number + seed) % 4 + 1
            self.label, severity = str(grade), grade + float(np.clip(rng.normal(0, 0.2), -0.5, 0.5))
            self._variability = 0.055 * float(np.exp(-0.55 * (severity - 1) + rng.normal(0, 0.2)))
            # Infants of grades 1 and 2 have sleep cycles, and quiet sleep looks worse than it is.
            shifts = {"active-sleep": -0.2, "quiet-sleep": 0.3} if grade < 3 else {"": 0.0}
            traits = int(rng.integers(1 << 32))
            self._backgrounds = {
                state: drawn(own := np.random.default_rng(traits), of_severity(own, severity + shift))
                for state, shift in shifts.items()
            }
        elif pattern == "continuity":
            self.label = CONTINUITY[(number + seed) % len(CONTINUITY)]
            self._backgrounds = {self.label: self._scaled(self.label, 0.3 if "continuous" in self.label else 0.08)}
        elif pattern == "states":
            self._backgrounds = {str(state): self._scaled(state, 0.15) for state in rng.permutation(STATES)}
        elif pattern == "seizures":
            self._backgrounds = {"": drawn(rng, of_severity(rng, between(rng, (0.7, 2.8))))}
        else:
            self._backgrounds = {self.label: drawn(rng, BACKGROUNDS[pattern])}
        self._setting = artefacts.Setting.draw(rng, quiet=self.label in ("flat", "low-voltage", "4"))

    def _scaled(self, name: str, spread: float) -> Background:
        """Recorded with a gain of its own, so that amplitude alone does not name the class."""
        b, gain = drawn(self._rng, BACKGROUNDS[name]), float(np.exp(self._rng.normal(0, spread)))
        return replace(b, between_uv=(gain * b.between_uv[0],) * 2, burst_uv=(gain * b.burst_uv[0],) * 2)

    def _add_seizures(self, eeg: Array) -> list[Label]:
        rng, labels, samples = self._rng, [], eeg.shape[1]
        onset_s, background_uv = between(rng, (30, 300)), float(eeg.std())
        while (duration_s := min(between(rng, (30, 150)), samples / self.rate_hz - onset_s - 5)) >= 20:
            where, shape = fade(samples, self.rate_hz, onset_s, duration_s, (5, 3))
            sides = rng.permutation([1, between(rng, (0, 0.8))])[:, None]
            height_uv = max(15, background_uv * between(rng, (1.0, 2.5)))
            eeg[:, where] += height_uv * sides * shape * seizure(rng, len(shape), self.rate_hz)
            labels.append((onset_s, duration_s, "seizure"))
            onset_s += duration_s + between(rng, (200, 500))
        return labels + artefacts.add_rhythmic(rng, eeg, self.rate_hz)

    def pieces(self, duration_s: int, accidents: bool = True) -> Iterator[Array]:
        """Rows of the two channels and the ECG in µV. `events` grows as they are made."""
        rng, rate_hz, done_s, cycles = self._rng, self.rate_hz, 0, len(self._backgrounds) > 1
        for name, background in cycle(self._backgrounds.items()):
            piece_s = min(duration_s - done_s, 30 * int(rng.integers(20, 35)) if cycles else PIECE_S)
            eeg, labels = background_eeg(rng, background, piece_s * rate_hz, rate_hz)
            labels += [(0, piece_s, name)] if name else []
            labels += self._add_seizures(eeg) if self.pattern == "seizures" else []
            heart, _ = artefacts.heartbeat(rng, piece_s * rate_hz, rate_hz, self._pulse, self._variability)
            joint = np.minimum(1, np.minimum(np.arange(len(heart)), np.arange(len(heart))[::-1]) / (0.1 * rate_hz))
            eeg = joint * eeg + self._setting.steady(rng, heart, rate_hz)
            labels += artefacts.add_accidents(rng, eeg, rate_hz) if accidents else []
            self.events += [(done_s + onset_s, length_s, kind) for onset_s, length_s, kind in labels]
            yield np.vstack([eeg, artefacts.ecg_lead_uv(rng, heart, rate_hz)])
            done_s += piece_s
            if done_s >= duration_s:
                return

    def signals(self, duration_s: int, accidents: bool = True) -> Array:
        return np.hstack(list(self.pieces(duration_s, accidents)))
