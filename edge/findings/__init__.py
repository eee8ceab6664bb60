"""From a pipeline's outputs to the summary, the events and the trends."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..models.model import Card
from ..pipeline.traces import Traces
from . import bursts, measured
from .modelled import Ran, add_model
from .sheet import TREND_STEP_S, Sheet


def leaders(cards: Mapping[str, Card]) -> dict[str, str]:
    """The first model of each role. Grades of 1 to 4, and mild against worse, are two roles here."""
    return {
        "hie" if card.role == "grade" and not card.classes[0].isdigit() else card.role: name
        for name, card in reversed(list(cards.items()))
    }


def event_outputs(cards: Mapping[str, Card]) -> dict[str, str]:
    """Which output each type of event comes from: a model's takes the place of the detector's."""
    types = {"bursts": "burst", "low-amplitude": "low-amplitude", "seizures": "seizure"}
    by_model = {types[role]: f"{name}/decision" for role, name in leaders(cards).items() if role in types}
    return {"burst": "bursts", "low-amplitude": "low_amplitude"} | by_model


def find(traces: Traces, cards: Mapping[str, Card], channels: Sequence[str], duration_s: float) -> Sheet:
    sheet = Sheet(duration_s, channels, {"duration_s": round(duration_s, 6), "channels": list(channels)})
    sheet.trends["time_s"] = np.arange(sheet.steps) * TREND_STEP_S
    usable, outputs = measured.add_quality(sheet, traces), event_outputs(cards)
    bursts.add_bursts(sheet, traces, outputs["burst"])
    measured.add_margins(sheet, traces, "aeeg", "aeeg", (10, 90))
    measured.add_margins(sheet, traces, "range", "range_eeg", (5, 95))
    bursts.add_low_amplitude(sheet, traces.pooled(outputs["low-amplitude"]))
    measured.add_segments(sheet, traces)
    measured.add_rule(sheet, traces, usable, measured.add_symmetry(sheet, traces))
    sheet.summary["models"] = {}
    for name, card in cards.items():
        add_model(Ran(sheet, traces, usable, name, card, name in leaders(cards).values()))
    grades = np.array([hour["grade"] or "" for hour in sheet.summary["hours"]], object)
    sheet.trends["grade"] = grades[sheet.trends["time_s"] // 3600]
    return sheet
