"""Benchmark results as a table, as a plot, and against an earlier run."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from ..errors import InputError
from ..files import JsonObject, PathLike, as_json, replacing, write_whole

COLUMNS = ("name", "baseline", "speedup", "native_ms")  # a row's other figures share the table's last column
FASTER_COLOUR = "#23548f"
SLOWER_COLOUR = "#bf2f38"


def _listed(figures: Mapping[str, object]) -> str:
    return ", ".join(f"{key} {value}" for key, value in figures.items())


def _table_row(row: Mapping[str, object]) -> str:
    cells = [str(row.get(key, "")) for key in COLUMNS]
    more = {key: value for key, value in row.items() if key not in COLUMNS and key != "baseline_ms"}
    return "| " + " | ".join([*cells, _listed(more)]) + " |"


def as_table(result: JsonObject) -> str:
    """Markdown."""
    lines = [
        _listed(result["machine"]),
        "",
        "| what | against | times as fast | our ms | more |",
        "|---|---|--:|--:|---|",
        *(_table_row(row) for row in result["results"]),
        "",
        *(f"Skipped {part}: {why}" for part, why in result.get("skipped", {}).items()),
    ]
    return "\n".join(lines).rstrip()


def _plot(result: JsonObject, path: Path) -> None:
    """A bar for each timed row, from 1 to its ratio."""
    from matplotlib.figure import Figure

    rows = [row for row in reversed(result["results"]) if "native_ms" in row]  # bars are drawn from the bottom up
    speedups = [row["speedup"] for row in rows]
    colours = [FASTER_COLOUR if speedup >= 1 else SLOWER_COLOUR for speedup in speedups]
    figure = Figure((10, 1 + 0.24 * len(rows)), layout="constrained")
    axes = figure.subplots()
    bars = axes.barh(range(len(rows)), [speedup - 1 for speedup in speedups], left=1, color=colours)
    axes.bar_label(bars, [f"{speedup:.3g}" for speedup in speedups], padding=2, fontsize=8)
    axes.set_yticks(range(len(rows)), [f"{row['name']} / {row['baseline']}" for row in rows], fontsize=8)
    axes.set(xscale="log", xlabel=f"times as fast, on {result['machine']['processor']}", ymargin=0.01)
    with replacing(path) as (draft,):
        figure.savefig(draft, dpi=110)


def write_outputs(result: JsonObject, folder: Path) -> None:
    write_whole(folder / "bench.json", as_json(result))
    write_whole(folder / "bench.md", as_table(result) + "\n")
    if find_spec("matplotlib") and any("native_ms" in row for row in result["results"]):
        _plot(result, folder / "bench.png")


@dataclass(frozen=True)
class SavedRun:
    machine: dict[str, object]
    speedups: dict[tuple[str, str], float]  # by name and baseline


def _read_run(path: Path) -> SavedRun:
    try:
        result = json.loads(path.read_text(encoding="utf-8"))
        speedups = {(row["name"], row["baseline"]): float(row["speedup"]) for row in result["results"]}
        return SavedRun(dict(result["machine"]), speedups)
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path}: not a benchmark result. Give a bench.json.") from error


def compare_results(earlier: PathLike, later: PathLike) -> JsonObject:
    """The rows that two result files share, with how each ratio has changed."""
    earlier_run = _read_run(Path(earlier))
    later_run = _read_run(Path(later))
    rows = []
    for (name, baseline), speedup in later_run.speedups.items():
        if before := earlier_run.speedups.get((name, baseline)):
            change = round(speedup / before, 3)
            rows.append({"name": name, "baseline": baseline, "speedup": speedup, "earlier": before, "change": change})
    return {"machine": later_run.machine, "results": rows}
