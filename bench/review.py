"""The review page's server on a long recording against a short one: the time that a page takes, and its memory."""

import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from importlib import import_module
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import numpy as np

from ..errors import InputError
from ..review.filters import FILTERS
from .scaling import long_recording
from .timing import Plan, Result, compared

PAGE_S = 20
PAGES = 200
TRENDS_S = 5 * 3600  # what a desktop's screen shows at 6 cm an hour
TREND_COLUMNS = 1200
LONG_HOURS = 72


@dataclass(frozen=True)
class Server:
    process: "subprocess.Popen[str]"
    connection: HTTPConnection
    duration_s: int
    token_query: str

    def took_s(self, name: str, share: float, length_s: int, **fields: object) -> float:
        """To answer for a stretch that lies so far into the recording."""
        start_s = int(share * max(0, self.duration_s - length_s))
        query = urlencode({"start_s": start_s, "stop_s": start_s + length_s, **fields})
        began_s = time.perf_counter()
        self.connection.request("GET", f"/api/{name}?{query}&{self.token_query}")
        response = self.connection.getresponse()
        content = response.read()
        if response.status != 200:
            raise InputError(f"the server refused a page: {content.decode()}")
        return time.perf_counter() - began_s

    def memory_bytes(self, field: str) -> int:
        """VmRSS is what it holds now, and VmHWM the most that it has held."""
        status = Path(f"/proc/{self.process.pid}/status")
        if not status.exists():
            raise InputError("it reads the server's memory from Linux's /proc.")
        return next(1024 * int(line.split()[1]) for line in status.read_text().splitlines() if line.startswith(field))


@contextmanager
def _server(folder: Path, hours: int) -> Iterator[Server]:
    out = folder / f"review-{hours}"
    command = [sys.executable, "-m", "neoedge", "review", str(long_recording(folder, hours)), "--out", str(out)]
    with subprocess.Popen(
        [*command, "--port", "0"], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as process:
        try:
            assert process.stdout
            address = urlsplit(process.stdout.readline().strip())
            yield Server(process, HTTPConnection(address.netloc), 3600 * hours, address.query)
        finally:
            process.terminate()


def review_results(plan: Plan) -> Iterator[Result]:
    """Each page is at a new place, drawn at random, and the two servers take turns."""
    import_module("aiohttp")
    shares = np.random.default_rng(0).random(PAGES).tolist()
    with ExitStack() as stack:
        servers = [stack.enter_context(_server(plan.folder, hours)) for hours in (LONG_HOURS, 1)]
        for cleaned in ("false", "true"):
            fields = {"montage": "analysed", "filter": next(iter(FILTERS)), "cleaned": cleaned}
            times_s = np.array([[each.took_s("eeg", share, PAGE_S, **fields) for each in servers] for share in shares])
            long_s, short_s = np.median(times_s, axis=0).tolist()
            slowest_ms, baseline_slowest_ms = (1e3 * times_s.max(axis=0)).tolist()
            name = f"review, a page of {'cleaned' if cleaned == 'true' else 'raw'} EEG from {LONG_HOURS} hours"
            yield compared(
                name, "from one hour", (long_s, short_s), slowest_ms=slowest_ms, baseline_slowest_ms=baseline_slowest_ms
            )
        times_s = np.array(
            [
                [each.took_s("trends", share, TRENDS_S, columns=TREND_COLUMNS) for each in servers]
                for share in shares[:20]
            ]
        )
        long_s, short_s = np.median(times_s, axis=0).tolist()
        memory = {
            f"{prefix}{name}_bytes": server.memory_bytes(field)
            for name, field in (("serving", "VmRSS"), ("peak", "VmHWM"))
            for prefix, server in zip(("", "baseline_"), servers, strict=True)
        }
        yield compared(
            f"review, five hours of aEEG from {LONG_HOURS}", "the one hour of one", (long_s, short_s), **memory
        )
