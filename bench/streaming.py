"""What a program costs as a live stream."""

import time
from collections.abc import Sequence

import numpy as np

from ..kernels.graph import Array
from ..kernels.program import Program
from ..kernels.run import Run
from .timing import RATE_HZ, Result, peak_bytes

BLOCK = RATE_HZ // 4


def stream_costs(host: Program, device: Program, channels: Sequence[Array]) -> Result:
    """Latency for blocks of a quarter second, delay from signal to result, and memory."""
    run, latencies_s = Run(host), []
    for at in range(0, min(len(channels[0]), 300 * RATE_HZ), BLOCK):
        block, start_s = [x[at : at + BLOCK] for x in channels], time.perf_counter()
        run.push(block)
        latencies_s.append(time.perf_counter() - start_s)
    median_us, high_us, worst_us = (1e6 * np.percentile(latencies_s, [50, 99, 100])).tolist()
    return {
        "latency_median_us": median_us,
        "latency_p99_us": high_us,
        "latency_worst_us": worst_us,
        "delay_s": float(device.delay_s),
        "arena_bytes": device.arena_bytes(),
        "peak_bytes": peak_bytes(lambda: Run(host).whole(channels)),
    }
