"""A typed function for each operation. Measures and recipes are written with these:

    energy = steps.nleo(steps.nleo_band(EEG), window_s=1, hop_s=0.25)
    usable_energy = steps.gate(energy, QUALITY)

Nothing is computed here. Each call only records what to compute, so that a model can store it.
"""

import inspect
from collections.abc import Callable, Sequence
from typing import Any, Concatenate, Literal, ParamSpec, overload

from ..kernels import stages
from ..kernels.graph import Stream
from . import operations
from .step import Step

Settings = ParamSpec("Settings")
Pooling = Literal["mean", "median", "least", "greatest", "first"]


@overload
def step_function(
    function: Callable[Concatenate[Stream, Stream, Stream, Stream, Settings], Stream],
) -> Callable[Concatenate[Step, Step, Step, Step, Settings], Step]: ...
@overload
def step_function(
    function: Callable[Concatenate[Stream, Stream, Stream, Settings], Stream],
) -> Callable[Concatenate[Step, Step, Step, Settings], Step]: ...
@overload
def step_function(
    function: Callable[Concatenate[Stream, Stream, Settings], Stream],
) -> Callable[Concatenate[Step, Step, Settings], Step]: ...
@overload
def step_function(
    function: Callable[Concatenate[Stream, Settings], Stream],
) -> Callable[Concatenate[Step, Settings], Step]: ...
def step_function(function: Callable[..., Stream]) -> Callable[..., Step]:
    """A function with the same arguments, which takes and gives steps where this one takes and gives streams.

    The overloads above tell a type checker just that, for one to four inputs."""
    signature = inspect.signature(function)

    def record(*positional: Any, **named: Any) -> Step:
        arguments = signature.bind(*positional, **named).arguments
        inputs = tuple(value for value in arguments.values() if isinstance(value, Step))
        settings = {name: value for name, value in arguments.items() if not isinstance(value, Step)}
        return Step(function.__name__, inputs, settings)

    return record


# On each channel. The function on the right says what it does, and what its settings mean.

# Filters
aeeg_band = step_function(operations.aeeg_band)
band = step_function(operations.band)
cancel = step_function(stages.cancel)  # without an ECG it passes the signal on
nleo_band = step_function(operations.nleo_band)
notched = step_function(operations.notched)
resample = step_function(stages.resample)

# Cleaning
bridge = step_function(stages.bridge)
removed = step_function(stages.removed)
without_heartbeat = step_function(stages.without_heartbeat)
without_rhythm = step_function(stages.without_rhythm)

# Signal quality
clipping = step_function(stages.clipping)
faults = step_function(stages.faults)
gate = step_function(stages.gate)
quality = step_function(stages.quality)
reading = step_function(stages.reading)
tracks = step_function(stages.tracks)

# Features
analytic = step_function(stages.analytic)
beats = step_function(stages.beats)
envelope = step_function(stages.envelope)
epoch = step_function(stages.epoch)
glr = step_function(stages.glr)
glr_sums = step_function(stages.glr_sums)
log_amplitude = step_function(stages.log_amplitude)
modulation = step_function(stages.modulation)
nleo = step_function(stages.nleo)
powers = step_function(stages.powers)
qrs = step_function(stages.qrs)
relative = step_function(stages.relative)
set8 = step_function(stages.set8)
set22 = step_function(stages.set22)
set55 = step_function(stages.set55)
spectrum = step_function(stages.spectrum)
variability = step_function(stages.variability)
variance = step_function(stages.variance)

# Pooling and scaling
boxcox = step_function(stages.boxcox)
rescale = step_function(stages.rescale)
running_range = step_function(stages.running_range)
smooth = step_function(operations.smooth)
statistics = step_function(stages.statistics)

# Classifiers
convolve = step_function(stages.convolve)
couple = step_function(stages.couple)
dense = step_function(stages.dense)
gaussians = step_function(stages.gaussians)
neighbours = step_function(stages.neighbours)
rbf = step_function(stages.rbf)
trees = step_function(stages.trees)
recur = step_function(stages.recur)
supervector = step_function(stages.supervector)
viterbi = step_function(stages.viterbi)
warp = step_function(stages.warp)

# Decisions
above_background = step_function(stages.above_background)
above_floor = step_function(stages.above_floor)
episodes = step_function(stages.episodes)
lasting = step_function(stages.lasting)
threshold = step_function(stages.threshold)
weak_bursts = step_function(stages.weak_bursts)
winner = step_function(stages.winner)


def join(*parts: Step, indices: Sequence[int] | None = None) -> Step:
    """The parts' columns side by side, or those of them that have these indices."""
    return Step("join", parts, {} if indices is None else {"indices": list(indices)})


def mean(*parts: Step) -> Step:
    """Frame by frame, of the parts that are known."""
    return Step("mean", parts)


def greatest(*parts: Step) -> Step:
    """Frame by frame, of the parts that are known."""
    return Step("greatest", parts)


def first(*parts: Step) -> Step:
    """Frame by frame, of the parts that are known."""
    return Step("first", parts)


def widen(*faults: Step, back_s: Sequence[int], forward_s: Sequence[int]) -> Step:
    """Each second's first fault among these, or else that of a second nearby. The settings are by `Fault`."""
    return Step("widen", faults, {"back_s": list(back_s), "forward_s": list(forward_s)})


# Over the channels.


def across(x: Step, how: Pooling) -> Step:
    """One stream for all channels, pooled from those that are known."""
    return Step("across", (x,), {"how": how})


def cleaner(x: Step, recent_powers: Step) -> Step:
    """Each frame from the channel whose recent powers look least like artefact."""
    return Step("cleaner", (x, recent_powers))


def either(*alternatives: Step, how: Pooling = "first") -> Step:
    """The first alternative that is present and, frame by frame, known. Each stands for all channels."""
    return Step("either", alternatives, {"how": how})


def several(x: Step, least: int) -> Step:
    """`x`, but absent where there are fewer channels than this."""
    return Step("several", (x,), {"least": least})


def symmetry(spectra: Step) -> Step:
    """How far the two sides' spectra differ. Absent without a left and a right channel."""
    return Step("symmetry", (_sides(spectra),))


def synchrony(modulations: Step, epoch_s: float) -> Step:
    """How closely the two sides' amplitudes move together. Absent without a left and a right channel."""
    return Step("synchrony", (_sides(modulations),), {"epoch_s": epoch_s})


def _sides(x: Step) -> Step:
    return Step("sides", (x,))
