"""The features of `qeeg` in vectorised NumPy and SciPy, all epochs at once. It takes EEG that is usable throughout."""

from collections.abc import Sequence

import numpy as np
from scipy import signal, stats

from ..kernels.graph import Array
from ..quantitative.bands import Band

RATE_HZ = 128
WELCH = {"fs": RATE_HZ, "window": "hamming", "nperseg": 2 * RATE_HZ, "noverlap": RATE_HZ}

Features = dict[str, Array]  # the axes are the channel and the epoch


def _in_band(frequencies_hz: Array, band: Band, bands: Sequence[Band]) -> Array:
    is_under = frequencies_hz <= band.high_hz if band == bands[-1] else frequencies_hz < band.high_hz
    return (frequencies_hz >= band.low_hz) & is_under


def _spectral(epochs: Array, bands: Sequence[Band]) -> Features:
    frequencies_hz, density = signal.welch(epochs, **WELCH)
    _, cross = signal.csd(epochs[0], epochs[1], **WELCH)
    coherence = np.abs(cross) ** 2 / (density[0] * density[1])
    is_inside = (frequencies_hz >= bands[0].low_hz) & (frequencies_hz <= bands[-1].high_hz)
    summed = np.cumsum(density[..., is_inside], axis=-1)
    # Each bin counts for the share of it that lies under the edge.
    bins_under = np.clip((0.95 * summed[..., -1:] - summed) / density[..., is_inside] + 1, 0, 1).sum(axis=-1)
    features = {"total_power_uv2": summed[..., -1] / 2, "spectral_edge_hz": bands[0].low_hz - 0.25 + bins_under / 2}
    for band in bands:
        is_own = _in_band(frequencies_hz, band, bands)
        own = density[..., is_own]
        features |= {
            f"{band.name}_power_uv2": own.sum(axis=-1) / 2,
            f"{band.name}_relative_power": own.sum(axis=-1) / summed[..., -1],
            f"{band.name}_flatness": stats.gmean(own, axis=-1) / own.mean(axis=-1),
            f"{band.name}_entropy": stats.entropy(own, base=own.shape[-1], axis=-1),
            f"{band.name}_symmetry": np.mean(np.abs(own[0] - own[1]) / (own[0] + own[1]), axis=-1),
            f"{band.name}_coherence": coherence[:, is_own].mean(axis=-1),
            f"{band.name}_coherence_max": coherence[:, is_own].max(axis=-1),
            f"{band.name}_coherence_max_hz": frequencies_hz[is_own][coherence[:, is_own].argmax(axis=-1)],
        }
    return features


def analytic_band(eeg: Array, band: Band) -> Array:
    """At 64 Hz."""
    low_pass = signal.firwin(
        8 * RATE_HZ + 1, (band.high_hz - band.low_hz) / 2, window=("kaiser", 10), scale=False, fs=RATE_HZ
    )
    times_s = np.arange(-4 * RATE_HZ, 4 * RATE_HZ + 1) / RATE_HZ
    taps = 2 * low_pass * np.exp(1j * np.pi * (band.low_hz + band.high_hz) * times_s)
    return signal.oaconvolve(eeg, taps[None], mode="same", axes=1)[:, ::2]


def _of_waves(analytic: Array) -> Features:
    wave, envelope = analytic.real, np.abs(analytic)
    ranges = np.ptp(wave.reshape(*wave.shape[:2], -1, 128), axis=-1)
    lower, median, upper = np.percentile(ranges, [5, 50, 95], axis=-1)
    return {
        "sd_uv": wave.std(axis=-1),
        "skewness": stats.skew(wave, axis=-1),
        "kurtosis": stats.kurtosis(wave, axis=-1, fisher=False),
        "envelope_mean_uv": envelope.mean(axis=-1),
        "envelope_sd_uv": envelope.std(axis=-1),
        "reeg_mean_uv": ranges.mean(axis=-1),
        "reeg_median_uv": median,
        "reeg_lower_uv": lower,
        "reeg_upper_uv": upper,
        "reeg_width_uv": upper - lower,
        "reeg_sd_uv": ranges.std(axis=-1),
        "reeg_cv": stats.variation(ranges, axis=-1),
        "reeg_asymmetry": ((upper - median) - (median - lower)) / (upper - lower),
        "correlation": np.mean(stats.zscore(envelope[0], axis=-1) * stats.zscore(envelope[1], axis=-1), axis=-1),
    }


def _higuchi(wave: Array) -> Array:
    """From the changes within each second."""
    seconds, steps = wave.reshape(*wave.shape[:2], -1, 64), np.arange(1, 7)
    lengths = np.array([np.abs(seconds[..., k:] - seconds[..., :-k]).mean(axis=(2, 3)) / k**2 for k in steps])
    return -np.polyfit(np.log(steps), np.log(lengths).reshape(len(steps), -1), 1)[0].reshape(wave.shape[:2])


def band_features(eeg: Array, bands: Sequence[Band], epoch_s: int) -> Features:
    """Of a left and a right channel at 128 Hz, which last whole epochs of an even number of seconds."""
    features = _spectral(eeg.reshape(2, -1, epoch_s * RATE_HZ), bands)
    broad = np.zeros(())
    for band in bands:
        analytic = analytic_band(eeg, band).reshape(2, -1, epoch_s * RATE_HZ // 2)
        features |= {f"{band.name}_{name}": values for name, values in _of_waves(analytic).items()}
        broad = broad + analytic.real
    return features | {"fractal_dimension": _higuchi(broad)}
