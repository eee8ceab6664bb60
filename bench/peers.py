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
from ..kernels.reference.biquads import second_order_sections
from ..kernels.stages.set55 import SET55
from .core import at_rate
from .timing import RATE_HZ, Plan, Result, accuracy_of, compared, race, signals

# Of the set of 55: what mne-features also has, by its names.
MNE_FEATURES = (
    "pow_freq_bands", "spect_edge_freq", "spect_entropy", "wavelet_coef_energy", "line_length", "rms", "variance",
    "hjorth_mobility", "hjorth_complexity", "zero_crossings", "skewness", "kurtosis", "svd_entropy", "svd_fisher_info",
)  # fmt: skip
# Those that both define alike: its name, and ours.
SAME_DEFINITION = {
    "rms": "rms",
    "variance": "activity",
    "skewness": "skewness",
    "kurtosis": "kurtosis",
    "svd_entropy": "svd_entropy",
    "svd_fisher_info": "fisher_information",
}
SET55_RATE_HZ = 32
SET55_WINDOW = 8 * SET55_RATE_HZ  # in samples, as is the next
SET55_HOP = 4 * SET55_RATE_HZ

LOW_HZ = 0.5  # the band-pass, which has this order at each edge
HIGH_HZ = 30
EDGE_ORDER = 4

AMIF_RATE_HZ = 64
AMIF_EPOCH_SAMPLES = 64 * AMIF_RATE_HZ
AMIF_EPOCHS_PER_HOUR = 111  # they overlap by half


def _set55(plan: Plan) -> tuple[Callable[[], Array], Array]:
    """Our call, and the same windows as an array. The array's first is our second, which is the first whole one."""
    x = at_rate(signals(60)[0, : 60 * plan.minutes * RATE_HZ], SET55_RATE_HZ)
    given = source(0, SET55_RATE_HZ)
    ours = partial(run_whole, [given], stages.set55(given), [x])
    windows = sliding_window_view(x[SET55_HOP // 2 :], SET55_WINDOW)[::SET55_HOP]  # each is centred on its hop
    return ours, windows.astype(float)


def mne_features_of(windows: Array) -> dict[str, Array]:
    """All windows as the channels of one epoch, which is far faster than its documented loop over epochs."""
    from mne_features.univariate import get_univariate_funcs

    bands_hz = np.array([[low, low + 2.0] for low in range(11)])
    settings: dict[str, dict[str, object]] = {
        "pow_freq_bands": {"freq_bands": bands_hz, "psd_method": "fft"},
        "spect_edge_freq": {"edge": [0.8, 0.9, 0.95], "psd_method": "fft"},
        "spect_entropy": {"psd_method": "fft"},
    }
    functions = get_univariate_funcs(float(SET55_RATE_HZ))
    found = {name: functions[name](windows, **settings.get(name, {})) for name in MNE_FEATURES}
    found["svd_entropy"] = found["svd_entropy"] * np.log(2)  # from bits to nats
    return found


def _mne_features(plan: Plan) -> Iterator[Result]:
    from mne_features.feature_extraction import extract_features

    ours, windows = _set55(plan)
    hours = plan.minutes / 60
    their_values = mne_features_of(windows)
    our_values = ours()[1 : 1 + len(windows)]
    pairs = [(our_values[:, SET55.index(name)], their_values[theirs]) for theirs, name in SAME_DEFINITION.items()]
    times_s = race(ours, partial(mne_features_of, windows), plan.patience_s)
    yield compared(
        "set of 55", "mne-features, 14 functions on all windows at once", times_s, hours, **accuracy_of(*pairs)
    )

    epochs = windows[:, None]  # of one channel each
    settings = {"pow_freq_bands__freq_bands": np.arange(13.0)}
    as_documented = partial(extract_features, epochs, float(SET55_RATE_HZ), list(MNE_FEATURES), settings)
    yield compared("set of 55", "mne-features, extract_features", race(ours, as_documented, plan.patience_s), hours)


def _antropy(plan: Plan) -> Iterator[Result]:
    import antropy

    ours, windows = _set55(plan)

    def theirs() -> None:
        antropy.hjorth_params(windows)
        antropy.num_zerocross(windows)
        antropy.spectral_entropy(windows, SET55_RATE_HZ)
        for window in windows:  # this one takes no more than one at a time
            antropy.svd_entropy(window, order=10, delay=2)

    yield compared("set of 55", "antropy, 5 of the features", race(ours, theirs, plan.patience_s), plan.minutes / 60)


def _band_pass_sections() -> list[design.Section]:
    high_pass = design.butterworth(EDGE_ORDER, LOW_HZ, RATE_HZ, True)
    low_pass = design.butterworth(EDGE_ORDER, HIGH_HZ, RATE_HZ, False)
    return high_pass + low_pass


def _our_band_pass(x: Array) -> Callable[[], Array]:
    given = source(0, RATE_HZ)
    return partial(run_whole, [given], stages.biquads(given, _band_pass_sections()), [x])


def _scipy(plan: Plan) -> Iterator[Result]:
    x = signals(60)[0]
    sections = second_order_sections(_band_pass_sections()).astype(np.float32)
    times_s = race(_our_band_pass(x), partial(signal.sosfilt, sections, x), plan.patience_s)
    yield compared("band-pass of order 8", "SciPy sosfilt", times_s, channel_hours=1)

    our_taps = design.polyphase(1, 4, 0.1)[0].astype(np.float32)
    theirs = partial(signal.resample_poly, x, up=1, down=4, window=our_taps)
    times_s = race(partial(at_rate, x, 64), theirs, plan.patience_s)
    yield compared("resampling to 64 Hz", "SciPy resample_poly", times_s, channel_hours=1)


def _brainflow(plan: Plan) -> Iterator[Result]:
    from brainflow import DataFilter, FilterTypes

    x = signals(60)[0]
    as_float64 = x.astype(float)

    def theirs() -> None:
        in_place = as_float64.copy()
        DataFilter.perform_bandpass(in_place, RATE_HZ, LOW_HZ, HIGH_HZ, EDGE_ORDER, FilterTypes.BUTTERWORTH, ripple=0)

    times_s = race(_our_band_pass(x), theirs, plan.patience_s)
    yield compared("band-pass of order 8", "BrainFlow", times_s, channel_hours=1)


def _hamming_taper(size: int) -> Array:
    window = np.hamming(size)
    return window / window.sum()


def smoothed_wigner_ville(x: Array, rate_hz: int) -> Array:
    """The distribution of one epoch, directly, smoothed by Hamming windows of 1 s by 1 Hz: (time, frequency)."""
    samples = len(x)
    analytic = np.pad(signal.hilbert(x), samples)  # zeros on both sides, for every lag
    times = samples + np.arange(samples)[:, None]
    lags = np.arange(samples // 2 + 1)
    distribution = fft.hfft(analytic[times + lags] * np.conj(analytic[times - lags]), samples, axis=1) / samples

    over_time = _hamming_taper(rate_hz + 1)
    distribution = signal.fftconvolve(distribution, over_time[:, None], "same", axes=0)
    over_frequency = _hamming_taper(2 * samples // rate_hz + 1)
    reach = len(over_frequency) // 2
    wrapped = np.pad(distribution, [(0, 0), (reach, reach)], "wrap")  # frequency is periodic
    return signal.fftconvolve(wrapped, over_frequency[None, :], "valid", axes=1)


def _direct_distribution(plan: Plan) -> Iterator[Result]:
    """An hour of eight channels. The direct way is timed on one of its epochs."""
    from .models import small_model

    model = small_model("hie-amif", plan.folder)
    labels = ["F3", "F4", "C3", "C4", "P3", "P4", "O3", "O4"]
    channels = np.tile(signals(60)[:2], (len(labels) // 2, 1))
    ours = partial(analyze, channels, rate_hz=RATE_HZ, labels=labels, channels=labels, models=[model])
    epoch = at_rate(channels[0], AMIF_RATE_HZ)[:AMIF_EPOCH_SAMPLES]
    ours_s, epoch_s = race(ours, partial(smoothed_wigner_ville, epoch, AMIF_RATE_HZ), plan.patience_s)
    times_s = (ours_s, len(labels) * AMIF_EPOCHS_PER_HOUR * epoch_s)
    yield compared(
        "hie-amif, an hour of 8 channels", "direct Wigner-Ville, scaled from one epoch", times_s, len(labels)
    )


def peer_results(plan: Plan) -> Iterator[Result]:
    for peer in (_scipy, _mne_features, _antropy, _brainflow, _direct_distribution):
        # Importing a peer may change how NumPy treats errors, and errstate puts that back.
        with contextlib.suppress(ModuleNotFoundError), np.errstate(all="ignore"):
            yield from peer(plan)
