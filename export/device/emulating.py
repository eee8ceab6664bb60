"""An emulated board that stays alive on a port, so that hosts can be tried with no hardware."""

import math
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...files import PathLike
from ...kernels.run import Run
from ...live.device.link import Link
from ...live.device.ports import BAUD, opened
from ...live.device.protocol import Request
from ...models import steps
from ...models.front_end import RAW
from ...models.loading import load_image
from ...pipeline.channels import channel_blocks, inputs_of
from ...pipeline.choosing import montage_for
from ...recordings.opening import open_recording
from .boards import Board, board_named
from .emulator import RENODE, emulated
from .firmware import build_firmware
from .flashing import put_on
from .renode import AMPLIFIER_CHANNELS, Electrodes, Renode, started

EMPTY_MV, MV_PER_PERCENT = 3500, 7  # as the reference headset's board file has them
BOOT_TRIES = 120
CHIP_IDS: dict[float, int] = {4: 0x3C, 6: 0x3D, 8: 0x3E}  # of the ADS1299, by its channels
OTHER_CHIP_ID = 0x92  # an ADS1298


@dataclass
class Emulation:
    port: str
    commands: dict[str, Callable[..., None]] = field(default_factory=dict)

    def do(self, line: str) -> None:
        """One of `commands`, with its number if it takes one."""
        name, *words = line.lower().split() or [""]
        try:
            numbers = [float(word) for word in words]
            if all(0 <= number < math.inf for number in numbers):
                return self.commands[name](*numbers)
        except (KeyError, TypeError, ValueError):
            pass
        raise InputError(f"{line.strip()!r} is no command here. It has: {', '.join(self.commands) or 'none'}.")


def _electrode_records(
    play: PathLike, image: PathLike | None, channels: str | None, rate_hz: float | None, units: str | None, out_hz: int
) -> Iterator[bytes]:
    """What is missing in the recording is a lead that is off."""
    recording = open_recording(play, rate_hz, units)
    montage = montage_for(recording.name, recording.signals, channels, [load_image(image)] if image else [])
    if len(montage.channels) > AMPLIFIER_CHANNELS:
        raise InputError(f"{play}: the amplifier has {AMPLIFIER_CHANNELS} inputs. Choose fewer --channels.")
    inputs = inputs_of(montage)
    run = Run(inputs.program(inputs.outputs({"played": steps.resample(RAW, rate_hz=out_hz)})))
    for block in channel_blocks(recording, montage):
        rows = list(block[: len(montage.channels)])
        if montage.rate_hz != out_hz:
            rows = [frames[:, 0] for _, frames in sorted(run.push(block[: len(run.program.inputs)]).items())]
        if rows:
            are_off = np.packbits(np.isnan(rows), axis=0, bitorder="little")[0]
            yield Electrodes(np.nan_to_num(rows), p_off=are_off).records()


def _headset_commands(renode: Renode) -> dict[str, Callable[..., None]]:
    def set_impedances(kilohms: float) -> None:
        renode.tell(f"spim2.amplifier SetAllKilohms {kilohms:f}")

    def set_chip(channels: float) -> None:
        renode.tell(f"spim2.amplifier ChipId {CHIP_IDS.get(channels, OTHER_CHIP_ID)}")
        renode.cut_power()

    return {
        "cut": lambda: renode.cut_power(),
        "battery": lambda percent: renode.tell(f"saadc CellMv {math.ceil(EMPTY_MV + MV_PER_PERCENT * percent) + 2}"),
        "impedance": set_impedances,
        "chip": set_chip,
        "unplug": lambda: renode.tell("spim2.amplifier Powered false"),
        "plug": lambda: renode.tell("spim2.amplifier Powered true"),
    }


def _in_renode(
    stack: ExitStack, board: Board, image: PathLike | None, records: Iterator[bytes], fast: bool
) -> Emulation:
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="neoedge-emulate-")))
    with (folder / "electrodes").open("wb") as file:
        file.writelines(records)
    build_firmware(str(board.source), folder, image=image)
    renode = stack.enter_context(started())
    renode.set_up(board, folder / "firmware.hex", folder / "electrodes")
    port = renode.run_on_port(fast)
    with opened(port, BAUD) as line:  # on a busy machine its boot outlasts a host's patience
        Link(line, port).ask(Request.HELLO, tries=BOOT_TRIES)
    return Emulation(port, _headset_commands(renode))


@contextmanager
def emulate(
    board: str,
    *,
    image: PathLike | None = None,
    play: PathLike | None = None,
    channels: str | None = None,
    rate_hz: float | None = None,
    units: str | None = None,
    ble: str | None = None,
    fast: bool = False,
) -> Iterator[Emulation]:
    """Run a board's firmware for as long as this is open. Its `port` is what `monitor`, `flash` and the others take.

    The headset's electrodes give the recording `play`, from its first sample on; `channels`, `rate_hz` and `units` are
    as in `analyze`. With `ble` the board is reached through a virtual radio of that name. With `fast` its time passes
    as quickly as it can be emulated."""
    target = board_named(board)
    if target.emulator != RENODE and (play or fast):
        raise InputError(f"{target.name} has no amplifier to play to. For --play and --fast take nrf52840-ads1299.")
    if image:
        load_image(image)
    with ExitStack() as stack:
        if target.emulator == RENODE:
            records = (
                _electrode_records(play, image, channels, rate_hz, units, target.amplifier_hz) if play else iter(())
            )
            emulation = _in_renode(stack, target, image, records, fast)
        else:
            emulation = Emulation(stack.enter_context(emulated(target, real_time=True)))
            if image:
                with Link.open(emulation.port) as link:
                    put_on(link, Path(image))
        if ble is not None:
            from .radio_module import radio_module  # it needs the extra `radio`

            emulation.port, module = stack.enter_context(radio_module(emulation.port, ble))
            emulation.commands |= {
                "away": lambda: module.set_in_range(False),
                "back": lambda: module.set_in_range(True),
            }
        yield emulation
