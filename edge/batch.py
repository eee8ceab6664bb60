"""Many recordings, each on its own: a bad one stops no other, and a finished one is not done again."""

import hashlib
import json
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .analysis import analyze
from .errors import InputError
from .files import PathLike, as_json, check_writable, write_whole
from .models.model import load
from .parallel import Workers
from .recordings.tables import csv_text
from .results.writing import FILES
from .version import __version__

STAMP = ".analysed"
COLUMNS = {
    "duration_s": ("duration_s",),
    "usable_percent": ("usable_percent",),
    "background": ("background",),
    "grade": ("grade",),
    "grade_by_rule": ("grade_by_rule",),
    "bursts_per_minute": ("bursts", "per_minute"),
    "burst_percent": ("bursts", "percent"),
    "mean_burst_s": ("bursts", "mean_burst_s"),
    "mean_ibi_s": ("bursts", "mean_ibi_s"),
    "max_ibi_s": ("bursts", "max_ibi_s"),
    "low_amplitude_percent": ("low_amplitude", "percent"),
    "symmetry": ("symmetry",),
    "seizure_burden_min_per_hour": ("seizures", "burden_min_per_hour"),
}


def table_row(summary: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: (summary.get(keys[0]) or {}).get(keys[1]) if keys[1:] else summary.get(keys[0])
        for name, keys in COLUMNS.items()
    }


def _stamp(path: Path, folder: Path, settings: Mapping[str, Any]) -> str:
    """Changes with the recording, the models, the settings, the release, and the summary that it vouches for."""
    files = [(own.stat().st_size, own.stat().st_mtime_ns) for own in (path, *settings["models"])]
    summary = (folder / "summary.json").read_bytes()
    return hashlib.sha256(repr((path, files, settings, __version__)).encode() + summary).hexdigest()


def _one(path: Path, folder: Path, settings: Mapping[str, Any]) -> dict[str, Any]:
    try:
        is_there = all((folder / name).exists() for name in (*FILES, STAMP)) and path.exists()
        if is_there and (folder / STAMP).read_text() == _stamp(path, folder, settings):
            return {"status": "kept", "summary": json.loads((folder / "summary.json").read_text(encoding="utf-8"))}
        summary = analyze(path, folder, **settings).summary
        write_whole(folder / STAMP, _stamp(path, folder, settings))
    except (InputError, OSError) as error:
        return {"status": "failed", "error": str(error)}
    return {"status": "analysed", "summary": summary}


def _folder_names(paths: Sequence[Path]) -> list[str]:
    stems = [path.stem for path in paths]
    shared = {stem for stem, count in Counter(stem.lower() for stem in stems).items() if count > 1}
    return [
        f"{stem}-{hashlib.sha256(bytes(path)).hexdigest()[:6]}" if stem.lower() in shared else stem
        for stem, path in zip(stems, paths, strict=True)
    ]


def analyze_batch(
    recordings: Sequence[PathLike],
    out: PathLike,
    *,
    models: Sequence[PathLike] = (),
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
    **settings: Any,
) -> list[dict[str, Any]]:
    """Analyse each file into its own folder under `out`, with a table and a page across all of them.

    `settings` are those of `analyze`. Each result has `recording`, `folder` and `status` ("analysed",
    "kept" from an earlier run, or "failed"), and `summary` or `error`.
    """
    from .results.pages import render_index

    folder, workers = Path(out).absolute(), Workers(jobs, scheduler, progress)
    paths = list(dict.fromkeys(Path(path).absolute() for path in recordings))
    check_writable(folder / "recordings.csv")
    for model in models:
        load(model)
    settings["models"], names = [Path(model).absolute() for model in models], _folder_names(paths)
    tasks = [(path, folder / name, settings) for path, name in zip(paths, names, strict=True)]
    done = zip(paths, names, workers.map("Recordings", _one, tasks), strict=True)
    results = [{"recording": path.name, "folder": name, **result} for path, name, result in done]
    rows = [
        {
            "recording": result["recording"],
            "folder": result["folder"],
            **table_row(result.get("summary", {})),
            "simulated_models": any(x["simulated"] for x in result.get("summary", {}).get("models", {}).values()),
            "error": result.get("error"),
        }
        for result in results
    ]
    write_whole(
        folder / "recordings.csv", csv_text([list(rows[0]), *(list(row.values()) for row in rows)] if rows else [])
    )
    write_whole(folder / "recordings.json", as_json(results))
    write_whole(folder / "index.html", render_index(rows))
    return results
