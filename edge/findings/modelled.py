"""Findings of trained models, by their role."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..models.model import Card
from ..pipeline.traces import Trace, Traces
from .bursts import burst_statistics, low_statistics, suppression_statistics
from .measured import prevailing
from .rule import too_little
from .sheet import TREND_STEP_S, Sheet, hours, rounded
from .votes import CERTAIN_SHARE, count_votes


@dataclass(frozen=True)
class Ran:
    """One model's outputs. The first model of a role leads: its findings stand at the summary's top."""

    sheet: Sheet
    traces: Traces
    usable: Trace
    name: str
    card: Card
    leads: bool

    def has(self, output: str) -> bool:
        return self.traces.count(f"{self.name}/{output}") > 0

    def get(self, output: str) -> Trace:
        return self.traces.pooled(f"{self.name}/{output}")

    def column(self, name: str) -> str:
        return name if self.leads else f"{self.name}_{name}"

    def nothing(self) -> None:
        reason = too_little(float(self.usable.values.sum()), self.sheet.duration_s, self.card.least_s)
        self.sheet.notes.append(f"{self.name}: no answer: {reason or 'the signals that it reads are not usable'}.")


def _percents(classes: Sequence[str], decisions: Trace) -> dict[str, float | None]:
    return {name: rounded(100 * np.mean(decisions.known == value)) for value, name in enumerate(classes)}


def _bursts(ran: Ran) -> dict[str, Any]:
    bursts = ran.get("decision")
    ran.sheet.trends[ran.column("burst_probability")] = ran.get("probability").binned(TREND_STEP_S, ran.sheet.steps)
    return {"bursts": burst_statistics(bursts), "suppression": suppression_statistics(bursts)}


def _low_amplitude(ran: Ran) -> dict[str, Any]:
    return {"low_amplitude": low_statistics(ran.get("decision"))}


def _continuity(ran: Ran) -> dict[str, Any]:
    minutes, classes = int(ran.sheet.duration_s // 60), ran.card.classes
    probability, decisions, score = (
        Trace(ran.get(x).values[:minutes], 60) for x in ("probability", "decision", "score")
    )
    ran.sheet.add_classes(ran.column("continuity"), classes, decisions, as_events=False)
    ran.sheet.trends[ran.column("continuity_score")] = score.held(TREND_STEP_S, ran.sheet.steps)
    if not len(decisions.known):
        ran.nothing()
        return {"continuity": None}
    percents = _percents(classes, decisions)
    found = {
        "class": max(percents, key=lambda name: percents[name] or 0),
        "score": rounded(score.known.mean(), 3),
        "probabilities": {name: rounded(p, 3) for name, p in zip(classes, probability.known.mean(axis=0), strict=True)},
        "percent": percents,
    }
    return {"continuity": found}


def _states(ran: Ran) -> dict[str, Any]:
    decisions = ran.get("decision")
    if too_little(decisions.known_s, 0, ran.card.least_s) or ran.sheet.duration_s < ran.card.least_s:
        ran.nothing()
        return {"states": None}
    ran.sheet.add_classes(ran.column("state"), ran.card.classes, decisions, as_events=ran.leads)
    percents = _percents(ran.card.classes, decisions)
    found: dict[str, Any] = {"state": max(percents, key=lambda name: percents[name] or 0), "percent": percents}
    if ran.has("segments") and len(ran.get("segments").known):
        found["suppression"] = suppression_statistics(ran.get("segments"))
    return {"states": found}


def _grade_of(ran: Ran, outputs: dict[str, Trace], start_s: float, stop_s: float) -> dict[str, Any]:
    """An answer needs most of the time usable, and the model's own signal for a third of it."""
    duration_s, frames = stop_s - start_s, {name: trace.between(start_s, stop_s) for name, trace in outputs.items()}
    usable_s = duration_s if ran.card.recipe == "hie-hrv" else float(ran.usable.between(start_s, stop_s).values.sum())
    vote = count_votes({name: trace.values for name, trace in frames.items()}, ran.card.choices)
    reason = too_little(usable_s, duration_s, ran.card.least_s)
    if reason or not vote or 3 * frames["probability"].known_s < duration_s:
        reason = reason or "the signals that it reads are mostly unusable"
        return {"grade": None, "confidence": None, "certain": None, "probabilities": None, "reason": reason}
    name = "unknown" if vote.winner is None else ran.card.classes[vote.winner]
    return {
        "grade": int(name) if name.isdigit() else name,
        "confidence": rounded(vote.confidence, 3),
        "certain": vote.confidence >= CERTAIN_SHARE - 1e-6,
        "probabilities": {c: rounded(p, 3) for c, p in zip(ran.card.classes, vote.probabilities, strict=True)},
        "reason": None,
    }


def _grade(ran: Ran) -> dict[str, Any]:
    sheet, classes = ran.sheet, ran.card.classes
    outputs = {name: ran.get(name) for name in ("probability", "votes", "pairs") if ran.has(name)}
    by_hour = [
        {"start_s": start_s, "duration_s": rounded(stop_s - start_s, 3), **_grade_of(ran, outputs, start_s, stop_s)}
        for start_s, stop_s in hours(sheet.duration_s)
    ]
    trend = outputs["probability"].held(TREND_STEP_S, sheet.steps).reshape(sheet.steps, -1)
    for name, column in zip(classes[-trend.shape[1] :], trend.T, strict=True):
        sheet.trends[f"{ran.name}_probability_{name}"] = column
    graded = [hour for hour in by_hour if hour["grade"] is not None]
    grade = prevailing(graded, "grade")
    agreeing = [hour["confidence"] for hour in graded if hour["grade"] == grade]
    confidence = rounded(float(np.mean(agreeing)), 3) if graded else None
    if not graded:
        sheet.notes.append(f"{ran.name}: no grade: {by_hour[0]['reason']}.")
    if ran.card.recipe == "hie-amif" and not ran.traces.count("symmetry"):
        sheet.notes.append(f"{ran.name}: symmetry and synchrony need a left and a right channel, and are left out.")
    found = {"grade": grade, "confidence": confidence, "certain": confidence and confidence >= 0.666, "hours": by_hour}
    if not classes[0].isdigit():  # mild against worse is no grade of 1 to 4
        return {"hie": found}
    for hour, own in zip(sheet.summary["hours"], by_hour if ran.leads else [], strict=False):
        hour |= {key: own[key] for key in ("grade", "confidence", "certain", "reason")}
    return {"grade": grade, "grading": found}


def _seizures(ran: Ran) -> dict[str, Any]:
    sheet, decisions = ran.sheet, ran.get("decision")
    seconds = Trace(decisions.held(1, int(sheet.duration_s)), 1)
    probability = Trace(ran.get("probability").held(1, int(sheet.duration_s)), 1)
    sheet.trends[ran.column("seizure_probability")] = probability.binned(TREND_STEP_S, sheet.steps, np.nanmax)
    if not seconds.known_s:
        ran.nothing()
        return {"seizures": None}
    if ran.leads:
        sheet.add_events("seizure", ",".join(sheet.channels), decisions.runs(), decisions.period_s)
    so_far_s = np.concatenate([[0], np.cumsum(seconds.values == 1)])
    span_s = min(3600, len(seconds.values))
    within_an_hour_s = so_far_s[span_s:] - so_far_s[:-span_s]
    found = {
        "count": len(decisions.runs()),
        "total_s": float(so_far_s[-1]),
        "burden_min_per_hour": rounded(60 * so_far_s[-1] / seconds.known_s),
        "worst_hour_min": rounded(within_an_hour_s.max() / 60),
        "worst_hour_start_s": float(np.flatnonzero(within_an_hour_s == within_an_hour_s.max())[-1]),
    }
    return {"seizures": found}


BY_ROLE: dict[str, Callable[[Ran], dict[str, Any]]] = {
    "bursts": _bursts,
    "low-amplitude": _low_amplitude,
    "continuity": _continuity,
    "states": _states,
    "grade": _grade,
    "seizures": _seizures,
}


def add_model(ran: Ran) -> None:
    card, found = ran.card, BY_ROLE[ran.card.role](ran)
    about = {"recipe": card.recipe, "classifier": card.classifier, "simulated": card.simulated}
    ran.sheet.summary["models"][ran.name] = {**about, "training": card.brief().training, **found}
    if ran.leads:
        ran.sheet.summary |= found
    if card.simulated:
        ran.sheet.notes.append(f"{ran.name}: trained on simulated EEG, so its output is no evidence about infants.")
