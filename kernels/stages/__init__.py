"""Each stage as a function from its inputs and settings to its stream."""

from .above_background import above_background
from .above_floor import above_floor
from .analytic import analytic
from .beats import beats
from .boxcox import boxcox
from .cancel import cancel
from .cleaner import cleaner
from .columns import columns
from .couple import couple
from .dense import dense
from .entropy import entropy
from .envelope import envelope
from .epoch import epoch
from .faults import faults
from .gate import gate
from .gaussians import gaussians
from .glr import glr
from .glr_sums import glr_sums
from .iir import iir
from .lasting import lasting
from .log_amplitude import log_amplitude
from .modulation import modulation
from .montage import montage
from .neighbours import neighbours
from .nleo import nleo
from .pool import pool
from .powers import powers
from .qrs import qrs
from .quality import quality
from .rbf import rbf
from .resample import resample
from .rescale import rescale
from .running_range import running_range
from .set8 import set8
from .set22 import set22
from .set55 import set55
from .spectrum import spectrum
from .statistics import statistics
from .supervector import supervector
from .symmetry import symmetry
from .synchrony import synchrony
from .threshold import threshold
from .variability import variability
from .variance import variance
from .viterbi import viterbi
from .warp import warp
from .winner import winner

__all__ = [
    "above_background",
    "above_floor",
    "analytic",
    "beats",
    "boxcox",
    "cancel",
    "cleaner",
    "columns",
    "couple",
    "dense",
    "entropy",
    "envelope",
    "epoch",
    "faults",
    "gate",
    "gaussians",
    "glr",
    "glr_sums",
    "iir",
    "lasting",
    "log_amplitude",
    "modulation",
    "montage",
    "neighbours",
    "nleo",
    "pool",
    "powers",
    "qrs",
    "quality",
    "rbf",
    "resample",
    "rescale",
    "running_range",
    "set8",
    "set22",
    "set55",
    "spectrum",
    "statistics",
    "supervector",
    "symmetry",
    "synchrony",
    "threshold",
    "variability",
    "variance",
    "viterbi",
    "warp",
    "winner",
]
