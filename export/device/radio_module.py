"""An emulated radio module on a board's serial port, and a virtual Bluetooth link by which hosts reach it."""

import asyncio
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import serial
from bumble.controller import Controller
from bumble.core import AdvertisingData
from bumble.device import Connection, Device
from bumble.gatt import Characteristic, CharacteristicValue, Service
from bumble.hci import Address
from bumble.host import Host
from bumble.link import LocalLink
from bumble.transport.common import AsyncPipeSink, PacketParser, StreamPacketSink

from ...errors import InputError
from ...live.device.uart_service import FROM_DEVICE, PIECE_BYTES, SERVICE, TO_DEVICE

MOST_NAME_BYTES = 26  # an advertisement has no room for more
ADVERTISING_MS = 100


class RadioModule:
    """It passes bytes both ways, in pieces of 20, to one paired host. With none there, the board's bytes are lost."""

    def __init__(self, line: serial.Serial, name: str) -> None:
        self._line, self._name = line, name
        self._link = LocalLink()
        self._host: Connection | None = None
        self._is_in_range = True
        self._loop = asyncio.get_running_loop()

    async def start(self) -> int:
        """Gives the port of this machine at which each host that connects gets a controller on the link."""
        controller = Controller("module", link=self._link)
        host = Host(controller, AsyncPipeSink(controller))
        self._device = Device(self._name, Address.generate_static_address(), host=host)
        can, may = Characteristic.Properties, Characteristic.Permissions
        writing = may.WRITEABLE | may.WRITE_REQUIRES_ENCRYPTION
        to_board: Any = CharacteristicValue(write=lambda _, data: self._to_board(data))
        self._to_host: Any = Characteristic(FROM_DEVICE, can.NOTIFY, may.READ_REQUIRES_ENCRYPTION)
        taking = Characteristic(TO_DEVICE, can.WRITE | can.WRITE_WITHOUT_RESPONSE, writing, to_board)
        self._device.add_service(Service(SERVICE, [taking, self._to_host]))
        self._device.on("connection", self._on_connection)
        await self._device.power_on()
        await self._advertise()
        self._pieces: asyncio.Queue[bytes] = asyncio.Queue()
        self._sending = asyncio.create_task(self._send())
        self._loop.add_reader(self._line.fileno(), self._from_board)
        self._server = await asyncio.start_server(self._serve_controller, "127.0.0.1", 0)
        return int(self._server.sockets[0].getsockname()[1])

    async def _advertise(self) -> None:
        if self._is_in_range and not self._host:
            said = bytes(AdvertisingData([(AdvertisingData.COMPLETE_LOCAL_NAME, self._name.encode())]))
            await self._device.start_advertising(
                advertising_data=said, advertising_interval_min=ADVERTISING_MS, advertising_interval_max=ADVERTISING_MS
            )

    def _on_connection(self, connection: Connection) -> None:
        def on_drop(_: int) -> None:
            self._host, self._advertising = None, asyncio.create_task(self._advertise())

        self._host = connection
        connection.on("disconnection", on_drop)

    def _to_board(self, data: bytes) -> None:
        self._line.write(data)

    def _from_board(self) -> None:
        with suppress(OSError):  # the board has gone
            self._pieces.put_nowait(os.read(self._line.fileno(), PIECE_BYTES))

    async def _send(self) -> None:
        while True:
            piece = await self._pieces.get()
            if self._host and self._host.is_encrypted:
                await self._device.notify_subscriber(self._host, self._to_host, piece)

    async def _serve_controller(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        sink: Any = StreamPacketSink(writer.transport)
        controller = Controller("host", host_sink=sink, link=self._link)
        parser = PacketParser(controller)
        with suppress(ConnectionError):
            while data := await reader.read(4096):
                parser.feed_data(data)
        if controller.le_connections and self._host:  # its program was killed
            await self._host.disconnect()
        self._link.remove_controller(controller)
        writer.close()

    async def _set_in_range(self, is_in_range: bool) -> None:
        self._is_in_range = is_in_range
        await self._device.stop_advertising()
        if self._host and not is_in_range:
            await self._host.disconnect()
        await self._advertise()

    def set_in_range(self, is_in_range: bool) -> None:
        """From any thread."""
        asyncio.run_coroutine_threadsafe(self._set_in_range(is_in_range), self._loop).result()


@contextmanager
def radio_module(board_port: str, name: str) -> Iterator[tuple[str, RadioModule]]:
    """Gives the port by which a host reaches it."""
    if not 0 < len(name.encode()) <= MOST_NAME_BYTES or "@" in name:
        raise InputError(f"give --ble a name of up to {MOST_NAME_BYTES} bytes, without @.")

    async def started(line: serial.Serial) -> tuple[str, RadioModule]:
        module = RadioModule(line, name)
        return f"ble:{name}@tcp-client:127.0.0.1:{await module.start()}", module

    async def end_tasks() -> None:
        tasks = asyncio.all_tasks() - {asyncio.current_task()}
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    with serial.Serial(board_port, timeout=0) as line:
        try:
            yield asyncio.run_coroutine_threadsafe(started(line), loop).result()
        finally:
            asyncio.run_coroutine_threadsafe(end_tasks(), loop).result()
            loop.call_soon_threadsafe(loop.stop)
            thread.join()
