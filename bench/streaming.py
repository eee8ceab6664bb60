"""What a program costs as a live stream."""

import time
from collections.abc import Sequence

import numpy as np

from ..kernels.graph import Array
from ..kernels.program import Program
from ..kernels.run import Run
from .timing import RATE_HZ, Result, peak_bytes

BLOCK_SAMPLES = RATE_HZ // 4
MAX_SAMPLES = 300 * RATE_HZ


def _latencies_us(program: Program, channels: Sequence[Array]) -> Array:
    """The time that each block takes."""
    run = Run(program)
    latencies_s = []
    for first in range(0, min(len(channels[0]), MAX_SAMPLES), BLOCK_SAMPLES):
        block = [channel[first : first + BLOCK_SAMPLES] for channel in channels]
        start_s = time.perf_counter()
        run.push(block)
        latencies_s.append(time.perf_counter() - start_s)
    return 1e6 * np.array(latencies_s)


def stream_costs(host: Program, device: Program, channels: Sequence[Array]) -> Result:
    """Latency for blocks of a quarter second, delay from signal to result, and memory.

    `host` and `device` are the same graph, compiled with the buffers of each.
    """
    median_us, p99_us, worst_us = np.percentile(_latencies_us(host, channels), [50, 99, 100]).tolist()
    return {
        "latency_median_us": median_us,
        "latency_p99_us": p99_us,
        "latency_worst_us": worst_us,
        "delay_s": float(device.delay_s),
        "arena_bytes": device.arena_bytes(),
        "peak_bytes": peak_bytes(lambda: Run(host).whole(channels)),
    }
