"""Standard output and error for a command that must go on, whatever their readers do."""

import io
import os
import select
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import TextIO, cast

from .console import say

MOST_WAITING_BYTES = 1 << 23
PATIENCE_S = 10  # at the end, with a reader that takes nothing


class Outlet(io.TextIOBase):
    """A thread writes what has been flushed. What the reader does not take in time, or has left, is dropped."""

    encoding = "utf-8"

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._unflushed: list[str] = []
        self._waiting: deque[bytes] = deque()
        self._waiting_bytes = 0
        self._changed = threading.Condition()
        self.has_dropped = False
        threading.Thread(target=self._keep_writing, daemon=True).start()

    def isatty(self) -> bool:
        return os.isatty(self._descriptor)

    def fileno(self) -> int:
        return self._descriptor

    def write(self, text: str) -> int:
        self._unflushed.append(text)
        return len(text)

    def flush(self) -> None:
        data = "".join(self._unflushed).encode(errors="replace")
        self._unflushed.clear()
        with self._changed:
            if self._waiting_bytes + len(data) > MOST_WAITING_BYTES:
                self.has_dropped = True
            elif data:
                self._waiting.append(data)
                self._waiting_bytes += len(data)
                self._changed.notify_all()

    def _write_whole(self, data: bytes) -> None:
        try:
            while data:
                select.select([], [self._descriptor], [])  # another program may have made it non-blocking
                data = data[os.write(self._descriptor, data) :]
        except OSError:
            self.has_dropped = True

    def _keep_writing(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting)
                data = self._waiting.popleft()
            self._write_whole(data)
            with self._changed:
                self._waiting_bytes -= len(data)
                self._changed.notify_all()

    def drain(self) -> None:
        """Wait until all is written, as long as the reader keeps taking some."""
        self.flush()
        with self._changed:
            while self._waiting_bytes:
                if not self._changed.wait(PATIENCE_S):
                    self.has_dropped = True
                    return


@contextmanager
def never_waiting_for_readers(elsewhere: str) -> Iterator[None]:
    """For `sys.stdout` and `sys.stderr`. `elsewhere` says where the lines that were dropped can be found."""
    output, messages = Outlet(1), Outlet(2)
    with redirect_stdout(cast(TextIO, output)), redirect_stderr(cast(TextIO, messages)):
        try:
            yield
        finally:
            output.drain()
            if output.has_dropped:
                say(f"The reader of standard output stalled or left, and has missed some lines. {elsewhere}")
            messages.drain()
