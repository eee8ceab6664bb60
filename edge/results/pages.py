"""report.html and a batch's index.html: single files with no script and nothing to fetch."""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ..findings.sheet import Sheet
from ..recordings.montage import Montage
from ..recordings.recording import Recording
from ..version import __version__
from . import panels, words
from .drawing import clock


@cache
def _templates() -> Environment:
    loader = FileSystemLoader(Path(__file__).parent)
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.globals |= {"version": __version__}
    environment.filters |= {"clock": clock, "known": lambda value: "–" if value is None else value}
    return environment


def render_report(sheet: Sheet, recording: Recording, montage: Montage, identify: bool) -> str:
    return (
        _templates()
        .get_template("report.html")
        .render(
            title=sheet.summary["recording"],
            summary=sheet.summary,
            identity=recording.identity if identify else "",
            findings=list(words.findings(sheet.summary)),
            overview=panels.overview(sheet),
            strips=list(panels.strips(sheet)) if sheet.duration_s >= 1200 else [],
            excerpts=list(panels.excerpts(sheet, recording, montage)),
        )
    )


def render_index(rows: Sequence[Mapping[str, Any]]) -> str:
    return _templates().get_template("index.html").render(title=f"{len(rows)} recordings", rows=rows)
