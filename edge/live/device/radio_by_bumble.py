"""A Bluetooth controller that is ours alone, through Bumble: a USB dongle, or the virtual one of `neoedge emulate`."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from typing import Any

from bumble.core import UUID, AdvertisingData
from bumble.device import Advertisement, Device, Peer
from bumble.hci import Address
from bumble.transport import open_transport

from .uart_service import FROM_DEVICE, SERVICE, TO_DEVICE, Send

ANSWER_S = 5  # of the controller


class BumbleRadio:
    def __init__(self, own: Device) -> None:
        self._own = own

    async def scan(self, duration_s: float) -> dict[str, tuple[str, Any]]:
        heard: dict[str, tuple[str, Any]] = {}

        def hear(said: Advertisement) -> None:
            names = (
                said.data.get(x) for x in (AdvertisingData.COMPLETE_LOCAL_NAME, AdvertisingData.SHORTENED_LOCAL_NAME)
            )
            address = said.address.to_string(with_type_qualifier=False)
            heard[address] = next(map(str, filter(None, names)), heard.get(address, ("",))[0]), said.address

        self._own.on("advertisement", hear)
        await self._own.start_scanning()
        await asyncio.sleep(duration_s)
        await self._own.stop_scanning()
        self._own.remove_listener("advertisement", hear)
        return heard

    @asynccontextmanager
    async def connected(
        self, device: Any, on_bytes: Callable[[bytes], None], on_drop: Callable[[], None]
    ) -> AsyncIterator[Send]:
        connection = await self._own.connect(device, timeout=ANSWER_S)
        connection.on("disconnection", lambda _: on_drop())
        try:
            await connection.pair()
            peer = Peer(connection)
            (service,) = await peer.discover_service(SERVICE)
            await service.discover_characteristics()
            (to_device,), (from_device,) = (
                service.get_characteristics_by_uuid(UUID(x)) for x in (TO_DEVICE, FROM_DEVICE)
            )
            await from_device.subscribe(on_bytes)
            yield to_device.write_value
        finally:
            if connection.handle in self._own.connections:
                with suppress(Exception):  # the controller may have gone
                    await asyncio.wait_for(connection.disconnect(), ANSWER_S)


@asynccontextmanager
async def bumble_radio(transport: str) -> AsyncIterator[BumbleRadio]:
    async with await open_transport(transport) as controller:
        own = Device.with_hci("neoedge", Address.generate_static_address(), controller.source, controller.sink)
        await asyncio.wait_for(own.power_on(), ANSWER_S)
        yield BumbleRadio(own)
