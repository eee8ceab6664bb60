"""A summary in plain words, for the report and the terminal."""

from collections.abc import Iterator, Mapping
from typing import Any

from .drawing import clock

GRADES = {1: "normal or mildly abnormal", 2: "moderately abnormal", 3: "severely abnormal", 4: "inactive"}


def _grade(summary: Mapping[str, Any]) -> str:
    grade, by_rule = summary["grade"], summary["grade_by_rule"]
    if grade is None:
        return "No HIE grade can be given; the notes say why."
    text = f"The HIE grade is {grade}" + (f" ({GRADES[grade]})" if grade in GRADES else "")
    if "grading" not in summary:
        return f"{text}, by rule."
    sureness = "with a clear majority" if summary["grading"]["certain"] else "without a clear majority"
    return f"{text} by the model, {sureness}. By rule it is {by_rule or 'not known'}."


def _seizures(found: Mapping[str, Any]) -> str:
    if not found["count"]:
        return "The seizure model found no seizure."
    return (
        f"The seizure model found {found['count']} seizure{'s' * (found['count'] > 1)}, "
        f"{found['total_s'] / 60:.1f} minutes in all, with {found['worst_hour_min']:.1f} minutes "
        f"in the worst hour, from {clock(found['worst_hour_start_s'])}."
    )


def findings(summary: Mapping[str, Any]) -> Iterator[str]:
    if summary.get("seizures"):
        yield _seizures(summary["seizures"])
    if summary["background"]:
        yield f"The background is {summary['background'].replace('-', ' ')}."
    yield _grade(summary)
    if len(set(grades := [hour["grade"] for hour in summary["hours"] if hour["grade"]])) > 1:
        yield f"That grade lasts longest, but it changes: it is {grades[0]} at first and {grades[-1]} in the end."
    if (bursts := summary["bursts"])["percent"] is not None:
        yield (
            f"Bursts fill {bursts['percent']:.0f} % of the time, {bursts['per_minute']:.1f} a minute. "
            f"The longest interval between them is {bursts['max_ibi_s']:.0f} s."
        )
    if margins := [
        f"{x['lower_uv']:.1f} to {x['upper_uv']:.1f} µV on {name}"
        for name, x in summary["aeeg"].items()
        if x["upper_uv"]
    ]:
        yield f"The aEEG runs from {' and '.join(margins[:2])}."
    if found := summary.get("continuity"):
        yield f"The continuity model says {found['class'].replace('-', ' ')} (score {found['score']:.2f} of 1)."
    if found := summary.get("states"):
        state = found["state"]
        yield f"The commonest state is {state.replace('-', ' ')} ({found['percent'][state]:.0f} % of the time)."
    if (found := summary.get("hie")) and found["grade"]:
        yield f"Between mild encephalopathy and worse, the model says {found['grade']}."
    if summary["symmetry"] is not None and summary["symmetry"] > 0.5:
        yield f"The two sides differ clearly (asymmetry {summary['symmetry']:.2f}, where 0 is none)."
    if summary["usable_percent"] is not None:
        yield f"{summary['usable_percent']:.0f} % of the {clock(summary['duration_s'])} recorded is usable."
    if "seizures" not in summary:
        yield "Seizures were not looked for: no seizure model ran."
    if simulated := [name for name, model in summary["models"].items() if model["simulated"]]:
        yield f"Trained on simulated EEG, and so no evidence about infants: the {' and '.join(simulated)} model."
