"""Many recordings, each on its own: a bad one stops no other, and a finished one is not done again."""

import hashlib
import json
import os
from collections import Counter
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path
from typing import Unpack

from .analysis import AnalyzeKeywords, analyze
from .arguments import with_plain_arguments
from .errors import InputError
from .files import JsonObject, PathLike, as_json, check_writable, folder_name_for, readable, write_whole
from .marks.excluding import names_recordings
from .models.loading import is_builtin
from .parallel import Workers
from .pipeline.choosing import models_to_run
from .recordings.bids import sidecars
from .recordings.folders import is_plain_folder, recordings_in
from .recordings.opening import open_recording
from .recordings.tables import csv_text
from .results.folders import SUMMARY_FILE, numbered, own_folder
from .results.seizure_words import in_few_words
from .results.writing import FILES
from .version import __version__

STAMP_FILE = ".analysed"
INDEX_FILES = ("recordings.csv", "recordings.json", "index.html")


def table_row(summary: JsonObject) -> dict[str, object]:
    """A summary's chief figures. It may come from an earlier run's file, and is empty for a recording that failed."""
    bursts = summary.get("bursts") or {}
    low_amplitude = summary.get("low_amplitude") or {}
    seizures = summary.get("seizures") or {}
    return {
        "duration_s": summary.get("duration_s"),
        "usable_percent": summary.get("usable_percent"),
        "background": summary.get("background"),
        "grade": summary.get("grade"),
        "grade_by_rule": summary.get("grade_by_rule"),
        "bursts_per_minute": bursts.get("per_minute"),
        "burst_percent": bursts.get("percent"),
        "mean_burst_s": bursts.get("mean_burst_s"),
        "mean_ibi_s": bursts.get("mean_ibi_s"),
        "max_ibi_s": bursts.get("max_ibi_s"),
        "low_amplitude_percent": low_amplitude.get("percent"),
        "symmetry": summary.get("symmetry"),
        "seizure_burden_min_per_hour": seizures.get("burden_min_per_hour"),
    }


def _stamp(path: Path, folder: Path, settings: AnalyzeKeywords) -> str:
    """Changes with the recording, the models, the settings, the release, and the summary that it vouches for."""
    model_files = [model for model in settings["models"] if isinstance(model, Path) and not is_builtin(model)]
    tables = [Path(table) for table in (settings.get("events"), settings.get("exclude")) if table]
    files = [(file.stat().st_size, file.stat().st_mtime_ns) for file in (path, *sidecars(path), *model_files, *tables)]
    summary = (folder / SUMMARY_FILE).read_bytes()
    return hashlib.sha256(repr((path, files, settings, __version__)).encode() + summary).hexdigest()


def _is_up_to_date(path: Path, folder: Path, settings: AnalyzeKeywords) -> bool:
    needed = [path, *(folder / name for name in (*FILES, STAMP_FILE))]
    if not all(file.exists() for file in needed):
        return False
    return (folder / STAMP_FILE).read_text() == _stamp(path, folder, settings)


def _analyze_one(path: Path, preferred: Path, settings: AnalyzeKeywords) -> JsonObject:
    """One that fails has no folder, since the preferred one may hold another recording's results."""
    try:
        for folder in takewhile(Path.exists, numbered(preferred)):
            if _is_up_to_date(path, folder, settings):
                summary = json.loads((folder / SUMMARY_FILE).read_text(encoding="utf-8"))
                return {"folder": folder.name, "status": "kept", "summary": summary}
        recording = open_recording(path, settings.get("rate_hz"), settings.get("units"))
        folder = own_folder(preferred, recording)
        summary = analyze(recording, folder, **settings).summary
        write_whole(folder / STAMP_FILE, _stamp(path, folder, settings))
    except (InputError, OSError) as error:
        return {"folder": None, "status": "failed", "error": readable(str(error))}
    return {"folder": folder.name, "status": "analysed", "summary": summary}


def _folder_names(paths: Sequence[Path]) -> list[str]:
    """Each file's stem, with a mark of its path where two stems differ at most in letter case."""
    stems = [folder_name_for(path) for path in paths]
    uses = Counter(name.lower() for name in (*stems, *INDEX_FILES))
    return [
        stem if uses[stem.lower()] == 1 else f"{stem}-{hashlib.sha256(bytes(path)).hexdigest()[:6]}"
        for path, stem in zip(paths, stems, strict=True)
    ]


def check_tables_are_of_one(recording_count: int, exclude: PathLike | None, events: PathLike | None = None) -> None:
    for flag, table in (("--events", events), ("--exclude", exclude)):
        if recording_count > 1 and table is not None and not names_recordings(table):
            raise InputError(
                f"{flag} is given with several recordings. "
                "Give one recording alone, or name each row's in a column `recording`."
            )


def named_recordings(recordings: Sequence[PathLike], passed_over: Sequence[Path]) -> dict[Path, str]:
    """Each once, with its file's name, or its path within a folder that was given."""
    named = {}
    for given in (Path(each).absolute() for each in recordings):
        if not is_plain_folder(given):
            named[given] = readable(given.name)
            continue
        found = {path: readable(str(path.relative_to(given))) for path in recordings_in(given, passed_over)}
        if not found:
            raise InputError(f"{given}: the folder holds no recording. Give one with EDF, BDF or CSV files.")
        named |= found
    return named


def _index_row(result: JsonObject) -> dict[str, object]:
    summary = result.get("summary", {})
    latest = summary.get("latest") or {}
    worst = summary.get("worst") or {}
    return {
        "recording": result["recording"],
        "folder": result["folder"],
        "latest_background": latest.get("background"),
        "latest_grade": latest.get("grade"),
        "worst_background": worst.get("background"),
        "worst_grade": worst.get("grade"),
        "seizures": in_few_words(summary.get("seizures")) if summary else None,
        "cautions": "; ".join(summary.get("cautions", ())),
        **table_row(summary),
        "simulated_models": any(model["unproven"] for model in summary.get("models", {}).values()),
        "error": result.get("error"),
    }


def _write_index(folder: Path, results: Sequence[JsonObject]) -> None:
    from .results.pages import render_index  # Jinja2 is slow to import

    rows = [_index_row(result) for result in results]
    header = [list(rows[0])] if rows else []
    contents = (csv_text(header + [list(row.values()) for row in rows]), as_json(results), render_index(rows))
    for name, content in zip(INDEX_FILES, contents, strict=True):
        write_whole(folder / name, content)


@with_plain_arguments
def analyze_batch(
    recordings: PathLike | Sequence[PathLike],
    out: PathLike,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
    **settings: Unpack[AnalyzeKeywords],
) -> list[JsonObject]:
    """Analyse each file into its own folder under `out`, with a table and a page across all of them.

    A folder stands for all the recordings in it. `settings` are those of `analyze`. Each result has `recording`,
    `folder` and `status` ("analysed", "kept" from an earlier run, or "failed"), and `summary` or `error`.
    """
    folder = Path(out).absolute()
    workers = Workers(jobs, scheduler, progress)
    named = named_recordings(
        [recordings] if isinstance(recordings, str | os.PathLike) else recordings, [folder.resolve()]
    )
    paths = list(named)
    check_tables_are_of_one(len(paths), settings.get("exclude"), settings.get("events"))
    check_writable(folder / "recordings.csv")
    models = settings.get("models", ())
    # A bad model is refused once, not for each recording.
    models_to_run(models, settings.get("seizures", True), settings.get("threshold"))
    settings["models"] = [
        Path(model).absolute() if isinstance(model, str | os.PathLike) and not is_builtin(model) else model
        for model in models
    ]
    tasks = [(path, folder / name, settings) for path, name in zip(paths, _folder_names(paths), strict=True)]
    outcomes = workers.map("Recordings", _analyze_one, tasks)
    results = [{"recording": named[path], **outcome} for path, outcome in zip(paths, outcomes, strict=True)]
    _write_index(folder, results)
    return results
