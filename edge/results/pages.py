"""report.html, a batch's index.html and what a notebook shows: each with no script and nothing to fetch."""

import base64
import hashlib
import math
import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ..files import JsonObject
from ..findings.finding import listed, whole_percent
from ..findings.findings import Findings
from ..kernels.stages.burden import HOUR_S
from ..kernels.stages.faults import Fault
from ..recordings.infant import weeks_and_days
from ..recordings.kept.recording import KEPT_FILE
from ..recordings.montage import Montage
from ..recordings.recording import Recording
from ..recordings.stays import STAY_FILE
from ..recordings.times import elapsed
from ..version import __version__
from .age_words import judged_figures
from .excerpts import MOST_SHOWN_SEIZURES, excerpts
from .index_cells import COLUMNS, cells_of, urgency
from .seizure_words import MOST_NOTE_CHARACTERS, of_burden, of_hour, of_next, of_reduction
from .trend_plots import aeeg_strips, further_trends, overview
from .words import assessed_words, further_sentences, limits, milestone_words, urgent_sentences

FOLDER_TITLES = {KEPT_FILE: "What a headset kept", STAY_FILE: "A monitor's stay"}  # their files' names say nothing
MOST_LISTED_NOTES = 300
# So that the first page is one page of A4 or Letter.
MOST_FIRST_LINES, LINE_CHARACTERS, MOST_FIRST_NOTES = 12, 120, 6
MOST_FIRST_RESPONSES = 2
FEATURE_WORDS = {
    "_power_uv2": " power (µV²)",
    "_relative_power": " share of the power",
    "spectral_edge_hz": "spectral edge (Hz)",
    "reeg_(.*)_uv": r"range EEG, \1 (µV)",
}
# Of the parts of a figure in page.css, with their titles.
PANEL_PX = {"aeeg": 120, "level": 82, "bands": 68, "axis": 60}


@cache
def _templates() -> Environment:
    loader = FileSystemLoader(Path(__file__).parent)
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.globals |= {"version": __version__}
    environment.filters |= {
        "seizures_of_hour": of_hour,
        "elapsed": elapsed,
        "places": _places,
        "feature": _feature_words,
        "weeks": weeks_and_days,
        "known": lambda value: "–" if value is None else value,
    }
    return environment


def _notes_s(findings: Findings, summary: JsonObject) -> list[float]:
    """None are drawn where they are so many that they would hide the aEEG."""
    notes = summary["annotations"]
    return [note["onset"] - findings.timeline.clock.offset_s for note in notes if len(notes) <= MOST_LISTED_NOTES]


def _feature_words(name: str) -> str:
    return next(re.sub(pattern, words, name) for pattern, words in FEATURE_WORDS.items() if re.search(pattern, name))


def _places(feature: JsonObject) -> list[float]:
    """In percent of a logarithmic axis: the infant, and the cohort's least, quartiles and most."""
    least, _, lower, _, upper, _, most = feature["cohort"]
    logs = np.log(np.maximum([feature["value"] or 0, least, lower, upper, most], least / 100))
    return list(np.round(3 + 94 * (logs - logs.min()) / np.ptp(logs), 1).tolist())


def _at_a_glance(findings: Findings, summary: JsonObject) -> dict[str, Any]:
    notes_s = _notes_s(findings, summary)
    words = {"urgent": urgent_sentences(findings), "further": further_sentences(findings)}
    return {
        "summary": summary,
        **words,
        "overview": overview(findings, notes_s),
        "trends": further_trends(findings, notes_s),
    }


def _who(recording: Recording, identify: bool) -> list[str]:
    infant = recording.infant
    parts = [
        recording.identification * identify,
        infant.subject and f"Subject {infant.subject}",
        infant.session and f"session {infant.session}",
        f"Postmenstrual age {weeks_and_days(infant.age_weeks)}" if infant.age_weeks else "Age not given",
        "" if infant.life_s is None else f"{infant.life_s / HOUR_S:.1f} hours of life when the recording starts",
        "Simulated EEG" * recording.simulated,
    ]
    return list(filter(None, parts))


def _first_notes(findings: Findings, notes: Sequence[JsonObject]) -> list[tuple[int, JsonObject]]:
    """With their numbers. Those that were picked are never left out."""
    picked_s = [round(at_s + findings.timeline.clock.offset_s, 6) for at_s, _ in findings.picked]
    chosen = sorted(range(len(notes)), key=lambda index: notes[index]["onset"] not in picked_s)[:MOST_FIRST_NOTES]
    return [(index + 1, notes[index]) for index in sorted(chosen)]


def _usable_words(findings: Findings, start_s: float, stop_s: float) -> str:
    """The mean over the channels, as on the first page."""
    faults = np.concatenate([own.between(start_s, stop_s).values for own in findings.quality.faults.values()])
    return whole_percent(round(100 * float(np.mean(faults == Fault.USABLE)), 2)) if len(faults) else "–"


def _first_sentences(urgent: Sequence[str], response_count: int) -> list[str]:
    """As many of the urgent ones as fit. They end with the responses, and the first of those go in before the rest."""
    asked = urgent[len(urgent) - response_count :][:MOST_FIRST_RESPONSES]
    ranked = list(dict.fromkeys([*asked, *urgent]))
    lines = np.cumsum([math.ceil(len(sentence) / LINE_CHARACTERS) for sentence in ranked])
    return [sentence for sentence in urgent if lines[ranked.index(sentence)] <= MOST_FIRST_LINES]


def render_report(
    findings: Findings, summary: JsonObject, recording: Recording, montage: Montage, identify: bool
) -> str:
    clock, for_age = findings.timeline.clock, findings.for_age
    shown = _at_a_glance(findings, summary)

    def response_cells(in_recording_s: float) -> list[str]:
        own = findings.response_to(in_recording_s - clock.offset_s)
        return [of_burden(own.before), of_burden(own.after), of_reduction(own), of_next(own)] if own else ["–"] * 4

    return (
        _templates()
        .get_template("report.html")
        .render(
            **shown,
            title=FOLDER_TITLES.get(summary["recording"], summary["recording"]),
            who=_who(recording, identify),
            channels=listed(summary["channels"]),
            at=clock.in_recording,
            in_life=clock.in_life,
            milestones=milestone_words(findings),
            assessed=assessed_words(findings),
            first_notes=_first_notes(findings, summary["annotations"]),
            limits=list(limits(findings)),
            has_grades=not findings.timeline.is_preterm,
            judged_figures=judged_figures(for_age) if for_age and for_age.within is not None else [],
            response_cells=response_cells,
            usable_by_hour=[_usable_words(findings, hour.start_s, hour.stop_s) for hour in findings.by_rule.hours],
            gaps=findings.quality.gaps,
            strips=aeeg_strips(findings, _notes_s(findings, summary)),
            excerpts=excerpts(findings, recording, montage),
            drawn_channels=list(findings.aeeg_traces),
            first_sentences=_first_sentences(shown["urgent"], len(findings.responses)),
            most_note_characters=MOST_NOTE_CHARACTERS,
            most_shown_seizures=MOST_SHOWN_SEIZURES,
            most_listed_notes=MOST_LISTED_NOTES,
        )
    )


def render_for_notebook(findings: Findings, summary: JsonObject) -> str:
    shown = _at_a_glance(findings, summary)
    panels = [*shown["overview"].panels, *shown["trends"].panels]
    kinds = ["aeeg" if panel.picture else "level" if panel.ticks else "bands" for panel in panels]
    height_px = sum(PANEL_PX[kind] for kind in [*kinds, "axis", "axis"])
    return _templates().get_template("glance.html").render(**shown, height_px=height_px)


def render_index(rows: Sequence[JsonObject]) -> str:
    script = Path(__file__).with_name("sorting.js").read_text(encoding="utf-8")
    return (
        _templates()
        .get_template("index.html")
        .render(
            title=f"{len(rows)} recordings",
            columns=COLUMNS,
            rows=[(row, cells_of(row)) for row in sorted(rows, key=urgency, reverse=True)],
            has_simulated_models=any(row["simulated_models"] for row in rows),
            script=script,
            script_sha256=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        )
    )
