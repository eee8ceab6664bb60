"""The Nordic UART service of Bluetooth LE, which most radio modules have."""

from collections.abc import Awaitable, Callable

SERVICE = "6e400001-b5a3-f393-e0a9-e50e24dcca9e"
TO_DEVICE = "6e400002-b5a3-f393-e0a9-e50e24dcca9e"  # its characteristics
FROM_DEVICE = "6e400003-b5a3-f393-e0a9-e50e24dcca9e"
PIECE_BYTES = 20  # every link carries so many at once

Send = Callable[[bytes], Awaitable[None]]
