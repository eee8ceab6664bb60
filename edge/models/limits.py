"""Limits on a stored step's settings. They are checked first, since building a stage may take memory in proportion."""

import re
from numbers import Real

from .step_list import ListedStep

# By a pattern of the setting's name. Each is far above what any recipe uses.
HIGHEST = {
    r"order|burg": 64,
    r"rate_hz": 16384,
    r"bins|taps|runs?|block|k|tolerated": 1 << 16,
    r"window|hop|least": 1 << 20,
    r"window_s|lag_s|least_s": 3600,
    r".*_s": 24 * 3600,
}
LOWEST_RATE_HZ = 1


def check_settings(step: ListedStep) -> None:
    """Raises ValueError."""
    for name, setting in step.settings.items():
        highest = next((limit for pattern, limit in HIGHEST.items() if re.fullmatch(pattern, name)), None)
        for value in setting if isinstance(setting, list) else [setting]:
            if highest and isinstance(value, Real) and not abs(float(value)) <= highest:
                raise ValueError(f"{name} of {step.op} is {float(value):g}, over the limit of {highest}")
    if step.settings.get("rate_hz", LOWEST_RATE_HZ) < LOWEST_RATE_HZ:
        raise ValueError(f"rate_hz of {step.op} is under {LOWEST_RATE_HZ}")
