"""The operating system's Bluetooth, through bleak."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from functools import partial
from typing import Any

import bleak

from .uart_service import FROM_DEVICE, TO_DEVICE, Send


class BleakRadio:
    async def scan(self, duration_s: float) -> dict[str, tuple[str, Any]]:
        heard = await bleak.BleakScanner.discover(duration_s, return_adv=True)
        return {address: (said.local_name or device.name or "", device) for address, (device, said) in heard.items()}

    @asynccontextmanager
    async def connected(
        self, device: Any, on_bytes: Callable[[bytes], None], on_drop: Callable[[], None]
    ) -> AsyncIterator[Send]:
        # By its address, since BlueZ forgets a device that has not been heard for a while.
        async with bleak.BleakClient(device.address, lambda _: on_drop(), pair=True) as client:
            await client.start_notify(FROM_DEVICE, lambda _, data: on_bytes(bytes(data)))
            yield partial(client.write_gatt_char, TO_DEVICE, response=False)


@asynccontextmanager
async def bleak_radio() -> AsyncIterator[BleakRadio]:
    yield BleakRadio()
