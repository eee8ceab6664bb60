"""`ble:NAME`: a serial line over the Nordic UART service, which is connected again whenever it drops."""

import asyncio
import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import AbstractAsyncContextManager, suppress
from typing import Any, Protocol

from ...errors import InputError
from .uart_service import PIECE_BYTES, Send

SCANS_S = (2, 6)  # the first is heard out, since a second device of that name would be another infant's
CONNECT_S = 30
RETRY_S = 0.2
WAIT_S = 0.05


class Radio(Protocol):
    """The host's own, through a Bluetooth library."""

    async def scan(self, duration_s: float) -> dict[str, tuple[str, Any]]:
        """By address: the name of each device that is heard, and what `connected` takes."""

    def connected(
        self, device: Any, on_bytes: Callable[[bytes], None], on_drop: Callable[[], None]
    ) -> AbstractAsyncContextManager[Send]:
        """Paired, and with its notifications on."""


def _radio(transport: str) -> AbstractAsyncContextManager[Radio]:
    if transport:
        from .radio_by_bumble import bumble_radio

        return bumble_radio(transport)
    from .radio_by_bleak import bleak_radio

    return bleak_radio()


class RadioPort:
    """`ble:NAME`, or `ble:NAME@TRANSPORT` for a controller of Bumble's. NAME may be an address.

    What is written while the link is down is lost, as on a noisy line, and the protocol repeats it."""

    in_waiting = 0

    def __init__(self, name: str) -> None:
        self._name = name
        self._wanted, _, self._transport = name.partition(":")[2].partition("@")
        self._incoming: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._outgoing: asyncio.Queue[bytes | None] = asyncio.Queue()  # None says that the link has dropped
        self._ready: Future[None] = Future()
        self._loop = asyncio.new_event_loop()
        self._task = self._loop.create_task(self._run())
        self._thread = threading.Thread(target=self._loop.run_until_complete, args=[self._task], daemon=True)
        self._thread.start()
        try:
            self._ready.result()
        except BaseException:
            self.close()
            raise

    async def _find(self, radio: Radio) -> Any:
        for duration_s in SCANS_S:
            heard = await radio.scan(duration_s)
            found = [
                at for at, (name, _) in heard.items() if self._wanted.casefold() in (name.casefold(), at.casefold())
            ]
            if len(found) > 1:
                raise InputError(f"{self._name}: {' and '.join(found)} both have that name. Give ble:ADDRESS.")
            if found:
                return heard[found[0]][1]
        names = ", ".join(sorted({name for name, _ in heard.values() if name})) or "none"
        raise InputError(f"{self._name}: it is not heard (heard: {names}). Is it on, near, and free of other hosts?")

    async def _stay_connected(self, radio: Radio, device: Any) -> None:
        outgoing: asyncio.Queue[bytes | None] = asyncio.Queue()
        async with (
            asyncio.timeout(CONNECT_S) as limit,
            radio.connected(device, self._incoming.put, lambda: outgoing.put_nowait(None)) as send,
        ):
            limit.reschedule(None)
            self._outgoing = outgoing
            if not self._ready.done():
                self._ready.set_result(None)
            while data := await outgoing.get():
                for start in range(0, len(data), PIECE_BYTES):
                    await send(data[start : start + PIECE_BYTES])

    async def _run(self) -> None:
        try:
            async with _radio(self._transport) as radio:
                device, failures = await self._find(radio), 0
                while True:
                    # A task of its own, since a library may cancel what waits on a link that drops.
                    (error,) = await asyncio.gather(self._stay_connected(radio, device), return_exceptions=True)
                    if error and not self._ready.done() and (failures := failures + 1) > 2:
                        raise InputError(f"{self._name}: it does not connect and pair ({error!r}). Check its module.")
                    await asyncio.sleep(RETRY_S)
        except (InputError, ModuleNotFoundError) as error:
            self._fail(error)
        except (Exception, asyncio.CancelledError) as error:  # each library has kinds of its own
            self._fail(InputError(f"{self._name}: this machine's Bluetooth cannot be used ({error}). Is it on?"))

    def _fail(self, error: Exception) -> None:
        if not self._ready.done():
            self._ready.set_exception(error)

    def read(self, size: int, /) -> bytes:
        with suppress(queue.Empty):
            return self._incoming.get(timeout=WAIT_S)
        return b""

    def write(self, data: bytes, /) -> int:
        self._loop.call_soon_threadsafe(self._outgoing.put_nowait, data)
        return len(data)

    def close(self) -> None:
        self._loop.call_soon_threadsafe(self._task.cancel)
        self._thread.join(CONNECT_S)
        if not self._thread.is_alive():
            self._loop.close()
