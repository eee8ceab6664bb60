"""Other libraries on the same work, where they are installed. Each gets its best use that we know."""

import contextlib
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, signal

from ..analysis import analyze
from ..kernels import design, stages
from ..kernels.engines import run_whole
from ..kernels.graph import Array, source
from ..kernels.reference.front import second_order_sections
from ..kernels.stages.set55 import SET55
from .core import at_rate
from .timing import RATE_HZ, Plan, Result, compared, error_of, race, signals

# Of the set of 55: what mne-features also has, by its names.
MNE_FEATURES = (
    "pow_freq_bands", "spect_edge_freq", "spect_entropy", "wavelet_coef_energy", "line_length", "rms", "variance",
    "hjorth_mobility", "hjorth_complexity", "zero_crossings", "skewness", "kurtosis", "svd_entropy", "svd_fisher_info",
)  # fmt: skip
SAME_DEFINITION = {"rms": "rms", "variance": "activity", "skewness": "skewness", "kurtosis": "kurtosis",
                   "svd_entropy": "svd_entropy", "svd_fisher_info": "fisher_information"}  # fmt: skip


def _set55(plan: Plan) -> tuple[Callable[[], Array], Array]:
    """Our call, and the same windows as an array."""
    x, given = at_rate(signals(60)[0, : 60 * plan.minutes * RATE_HZ], 32), source(0, 32)
    return partial(run_whole, [given], stages.set55(given), [x]), sliding_window_view(x[64:], 256)[::128].astype(float)


def mne_features_of(windows: Array) -> dict[str, Array]:
    """All windows as the channels of one epoch, which is far faster than its documented loop over epochs."""
    from mne_features.univariate import get_univariate_funcs

    bands = np.array([[low, low + 2.0] for low in range(11)])
    spectral: dict[str, object] = {"psd_method": "fft"}
    settings: dict[str, dict[str, object]] = {
        "pow_freq_bands": {"freq_bands": bands, **spectral},
        "spect_edge_freq": {"edge": [0.8, 0.9, 0.95], **spectral},
        "spect_entropy": spectral,
    }
    functions = get_univariate_funcs(32.0)
    found = {name: functions[name](windows, **settings.get(name, {})) for name in MNE_FEATURES}
    return found | {"svd_entropy": found["svd_entropy"] * np.log(2)}


def _mne_features(plan: Plan) -> Iterator[Result]:
    ours, windows = _set55(plan)
    theirs, own = mne_features_of(windows), ours()[1 : 1 + len(windows)]
    error = max(error_of(own[:, SET55.index(name)], theirs[key]) for key, name in SAME_DEFINITION.items())
    times_s = race(ours, partial(mne_features_of, windows), plan.patience_s)
    yield compared(
        "set of 55", "mne-features, 14 functions on all windows at once", times_s, plan.minutes / 60, error=error
    )
    from mne_features.feature_extraction import extract_features

    usual = partial(
        extract_features, windows[:, None], 32.0, list(MNE_FEATURES), {"pow_freq_bands__freq_bands": np.arange(13.0)}
    )
    yield compared("set of 55", "mne-features, extract_features", race(ours, usual, plan.patience_s), plan.minutes / 60)


def _antropy(plan: Plan) -> Iterator[Result]:
    import antropy

    ours, windows = _set55(plan)

    def theirs() -> object:
        vectorised = (
            antropy.hjorth_params(windows),
            antropy.num_zerocross(windows),
            antropy.spectral_entropy(windows, 32),
        )
        return vectorised, [antropy.svd_entropy(window, 10, 2) for window in windows]

    yield compared("set of 55", "antropy, 5 of the features", race(ours, theirs, plan.patience_s), plan.minutes / 60)


def _band_pass() -> tuple[Callable[[], Array], list[design.Section]]:
    given = source(0, RATE_HZ)
    sections = design.butterworth(4, 0.5, RATE_HZ, True) + design.butterworth(4, 30, RATE_HZ, False)
    return partial(run_whole, [given], stages.iir(given, sections), [signals(60)[0]]), sections


def _scipy(plan: Plan) -> Iterator[Result]:
    (ours, sections), x = _band_pass(), signals(60)[0]
    theirs = partial(signal.sosfilt, second_order_sections(sections).astype(np.float32), x)
    yield compared("band-pass of order 8", "SciPy sosfilt", race(ours, theirs, plan.patience_s), 1)
    theirs = partial(signal.resample_poly, x, 1, 4, window=design.polyphase(1, 4, 0.1)[0].astype(np.float32))
    yield compared(
        "resampling to 64 Hz", "SciPy resample_poly", race(partial(at_rate, x, 64), theirs, plan.patience_s), 1
    )


def _brainflow(plan: Plan) -> Iterator[Result]:
    from brainflow import DataFilter

    x = signals(60)[0].astype(float)
    times_s = race(
        _band_pass()[0], lambda: DataFilter.perform_bandpass(x.copy(), RATE_HZ, 0.5, 30, 4, 0, 0), plan.patience_s
    )
    yield compared("band-pass of order 8", "BrainFlow", times_s, 1)


def smoothed_wigner_ville(x: Array, rate_hz: int) -> Array:
    """The distribution of one epoch, directly, smoothed by Hamming windows of 1 s by 1 Hz: (time, frequency)."""
    n, z = len(x), np.pad(signal.hilbert(x), len(x))
    lags, times = np.arange(n // 2 + 1), n + np.arange(n)[:, None]
    distribution = fft.hfft(z[times + lags] * np.conj(z[times - lags]), n, axis=1) / n
    for axis, size in ((0, rate_hz + 1), (1, 2 * n // rate_hz + 1)):
        taper = np.expand_dims(np.hamming(size) / np.hamming(size).sum(), 1 - axis)
        wrapped = np.pad(distribution, [(0, 0), (axis * (size // 2),) * 2], "wrap")
        distribution = signal.fftconvolve(wrapped, taper, "valid" if axis else "same", axes=axis)
    return distribution


def _direct_distribution(plan: Plan) -> Iterator[Result]:
    """An hour of eight channels has 8 × 111 epochs, of which the direct way is timed on one."""
    from .models import small_model

    model, channels = small_model("hie-amif", plan.folder), np.tile(signals(60)[:2], (4, 1))
    labels = [f"{name}{side}" for name in "FCPO" for side in (3, 4)]
    ours = partial(analyze, channels, rate_hz=RATE_HZ, labels=labels, channels=labels, models=[model])
    ours_s, epoch_s = race(ours, partial(smoothed_wigner_ville, at_rate(channels[0], 64)[:4096], 64), plan.patience_s)
    yield compared(
        "hie-amif, an hour of 8 channels", "direct Wigner-Ville, scaled from one epoch", (ours_s, 888 * epoch_s), 8
    )


def peer_results(plan: Plan) -> Iterator[Result]:
    for peer in (_scipy, _mne_features, _antropy, _brainflow, _direct_distribution):
        with contextlib.suppress(ModuleNotFoundError), np.errstate(all="ignore"):  # importing a peer may change it
            yield from peer(plan)
