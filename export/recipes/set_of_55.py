"""Ahmed's 55 features, which his grader and his seizure detector share."""

from ...kernels.stages.faults import Fault
from ...kernels.stages.set55 import SET55
from ...models import steps
from ...models.step import Step
from ..fitting.estimators import logarithms

WINDOW_S = 8
HOP_S = 4
# A feature with one of these in its name spans decades.
HEAVY_TAILED = (
    "power", "share", "energy", "length", "rms", "activity", "variance", "ar_error", "kurtosis", "complexity",
)  # fmt: skip
LOG_OF_55 = logarithms([any(word in name for word in HEAVY_TAILED) for name in SET55])


def set_of_55(slow_eeg: Step, faults: Step, least_fault: Fault) -> Step:
    """Of EEG at 64 Hz. Unknown for a window in which any second has this fault or a worse one."""
    signal = steps.band(steps.resample(slow_eeg, rate_hz=32), rate_hz=32, low_hz=0.5)
    return steps.gate(steps.set55(signal), faults, level=least_fault.value, span_s=WINDOW_S)
