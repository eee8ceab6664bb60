"""Benchmark results as a table, as a plot, and against an earlier run."""

import json
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files import PathLike, as_json, replacing, write_whole

HEADLINE = ("name", "baseline", "speedup", "native_ms")


def as_table(result: Mapping[str, Any]) -> str:
    """Markdown."""
    lines = [", ".join(f"{key} {value}" for key, value in result["machine"].items()), ""]
    lines += ["| what | against | times as fast | our ms | more |", "|---|---|--:|--:|---|"]
    for row in result["results"]:
        more = ", ".join(f"{key} {value}" for key, value in row.items() if key not in (*HEADLINE, "baseline_ms"))
        lines.append("| " + " | ".join([*(str(row.get(key, "")) for key in HEADLINE), more]) + " |")
    return "\n".join(
        [*lines, "", *(f"Skipped {part}: {why}" for part, why in result.get("skipped", {}).items())]
    ).rstrip()


def _plot(result: Mapping[str, Any], path: Path) -> None:
    from matplotlib.figure import Figure

    rows = [row for row in reversed(result["results"]) if "native_ms" in row]
    figure = Figure((10, 1 + 0.24 * len(rows)), layout="constrained")
    axes, speedups = figure.subplots(), [row["speedup"] for row in rows]
    colours = ["#23548f" if speedup >= 1 else "#bf2f38" for speedup in speedups]
    bars = axes.barh(range(len(rows)), [speedup - 1 for speedup in speedups], left=1, color=colours)
    axes.bar_label(bars, [f"{speedup:.3g}" for speedup in speedups], padding=2, fontsize=8)
    axes.set_yticks(range(len(rows)), [f"{row['name']} / {row['baseline']}" for row in rows], fontsize=8)
    axes.set(xscale="log", xlabel=f"times as fast, on {result['machine']['processor']}", ymargin=0.01)
    with replacing(path) as (draft,):
        figure.savefig(draft, dpi=110)


def write_outputs(result: Mapping[str, Any], folder: Path) -> None:
    write_whole(folder / "bench.json", as_json(result))
    write_whole(folder / "bench.md", as_table(result) + "\n")
    if find_spec("matplotlib"):
        _plot(result, folder / "bench.png")


def _speedups(path: Path) -> tuple[dict[str, Any], dict[tuple[str, str], float]]:
    try:
        result = json.loads(path.read_text(encoding="utf-8"))
        return dict(result["machine"]), {
            (row["name"], row["baseline"]): float(row["speedup"]) for row in result["results"]
        }
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path}: not a benchmark result. Give a bench.json.") from error


def compare_results(earlier: PathLike, later: PathLike) -> dict[str, Any]:
    """The rows that two result files share, with how each ratio has changed."""
    (_, before), (machine, after) = _speedups(Path(earlier)), _speedups(Path(later))
    rows = [
        {
            "name": key[0],
            "baseline": key[1],
            "speedup": now,
            "earlier": before[key],
            "change": round(now / before[key], 3),
        }
        for key, now in after.items()
        if before.get(key)
    ]
    return {"machine": machine, "results": rows}
