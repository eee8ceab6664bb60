"""Units of voltage and of time, however they are spelt."""

import re

from ..errors import InputError

MICROVOLTS = {"v": 1e6, "mv": 1e3, "uv": 1.0, "nv": 1e-3}
SECONDS_IN = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs", "usec", "micros", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "minutes"), 60.0),
    **dict.fromkeys(("h", "hours"), 3600.0),
}


def undressed(cell: str) -> str:
    """The unit in a cell such as `[mV]`, `'mV'` or `in mV`."""
    return re.sub(r"^\W*(?:(?:in|units?)\b\W*)*|\W+$", "", cell, flags=re.I)


def microvolts_per(unit: str) -> float | None:
    """µV in one of this unit, or None if it is no unit of voltage."""
    symbol = re.sub(r"[µμ]|micro", "u", unit.strip().lower())
    symbol = re.sub(r"olts?$", "", symbol)
    symbol = symbol.replace("milli", "m").replace("nano", "n")
    return MICROVOLTS.get(symbol)


def given_scale(units: str) -> float:
    """µV in one of the unit that the user gave."""
    scale = microvolts_per(units)
    if scale is None:
        raise InputError(f"--units {units}: not a unit of voltage. Give V, mV, uV or nV.")
    return scale
