"""The commands for devices."""

import signal
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import neoedge

from ..errors import InputError
from .console import EXIT_DIFFERENT, print_json, printable, say, show
from .options import Age, Channels, Identify, Json, Rate, Threshold, Units
from .packages import export_package

app = typer.Typer()

BOARDS = "microbit, mps2-an386, mps2-an505, nrf52840-ads1299, or your own board's C file"

Port = Annotated[
    str | None, Option(metavar="DEVICE", help="The device's serial port, ble:NAME, or socket://HOST:PORT.")
]
DevicePort = Annotated[str, Argument(help="A serial port, ble:NAME, or socket://HOST:PORT.")]
Emulate = Annotated[str | None, Option(metavar="BOARD", help=f"{BOARDS}, in an emulator.")]
Signature = Annotated[Path | None, Option(help="A file to send after the image, in place of our signature.")]
BAUD = 115200


def _whole_number(text: str) -> int:
    """Decimal, or hexadecimal after 0x."""
    try:
        return int(text, 0)
    except ValueError:
        raise InputError("give --address and --uf2-family as numbers, such as 0x20000.") from None


@app.command()
def export(
    out: Annotated[Path, Option(help="The file to write.")],
    models: Annotated[list[Path] | None, Argument(help="ONNX models, or builtin:seizures.")] = None,
    format: Annotated[str, Option(help="image, hex, uf2 or c.")] = "image",
    channels: Annotated[int, Option(help="How many the device has.")] = 2,
    rate: Annotated[float, Option(metavar="HZ", help="The device's sampling rate.")] = 256,
    measures: Annotated[
        bool, Option("--measures", help="Add the measures that need no training to the models.")
    ] = False,
    threshold: Threshold = None,
    age: Age = None,
    no_cleaning: Annotated[
        bool,
        Option("--no-cleaning", help="Save about 10 KB of RAM a channel. Ventilators and ECG then fool the models."),
    ] = False,
    least_ram: Annotated[
        bool, Option("--least-ram", help="Save up to a fifth of the RAM, for about a quarter more cycles.")
    ] = False,
    board: Annotated[str | None, Option(help="Predict the cost there, and refuse what it cannot run.")] = None,
    force: Annotated[bool, Option("--force", help="Write an image that the board cannot keep up with.")] = False,
    address: Annotated[str | None, Option(help="Where HEX and UF2 put it. By default the board's first slot.")] = None,
    uf2_family: Annotated[str, Option(help="The bootloader's family ID. By default the board's.")] = "0",
    json: Json = False,
) -> None:
    """Compile models, the measures that need no training, or both into a device image."""
    start_address = None if address is None else _whole_number(address)
    family_id = _whole_number(uf2_family)
    result = export_package().export_image(
        models or (),
        out,
        format=format,
        channels=channels,
        rate_hz=rate,
        measures=measures or None,  # without the flag, an image has them only if it has no model
        board=board,
        address=start_address,
        uf2_family=family_id,
        threshold=threshold,
        cleaning=not no_cleaning,
        force=force,
        least_ram=least_ram,
        age_weeks=age,
    )
    show(result, json)


@app.command()
def firmware(
    out: Annotated[Path, Option(help="The folder to write.")],
    board: Annotated[str | None, Option(help=f"{BOARDS}.")] = None,
    image: Annotated[Path | None, Option(help="Put this image in the HEX, UF2 and BIN file too.")] = None,
    json: Json = False,
) -> None:
    """Write the C library, and with --board build the firmware."""
    hidden = () if board else ("board", "firmware_bytes")
    show(export_package().build_firmware(board, out, image=image), json, hidden)


@app.command()
def flash(
    image: Path,
    port: Port = None,
    emulate: Emulate = None,
    signature: Signature = None,
    allow_older: Annotated[
        bool, Option("--allow-older", help="Go back to an image that was exported before the device's.")
    ] = False,
    baud: int = BAUD,
    json: Json = False,
) -> None:
    """Put an image on a device that runs our firmware."""
    flashing = {"baud": baud, "signature": signature, "allow_older": allow_older}
    show(export_package().flash(image, port=port, emulate=emulate, **flashing), json)


@app.command()
def download(
    port: DevicePort,
    out: Annotated[Path, Option(help="The folder to write, or to add to.")],
    earlier: Annotated[int, Option(metavar="N", help="The stay that lies so many before the latest.")] = 0,
    identify: Identify = False,
    baud: int = BAUD,
    json: Json = False,
) -> None:
    """Fetch what a headset has kept, as a folder with a report that `review` opens."""
    progress = say if sys.stderr.isatty() else lambda words: None
    result = neoedge.download(port, out, earlier=earlier, baud=baud, identify=identify, on_status=progress)
    if json:
        print_json(result)
    else:
        print("\n".join(map(printable, result["headline"])))
    if result["has_earlier_stay"]:
        say(f"The device holds an earlier stay too. For that, give --earlier {earlier + 1} and another --out.")
    say(f"The report is {result['report']}. `neoedge review {out}` shows the trends and the EEG.")


@app.command()
def health(port: DevicePort, baud: int = BAUD, json: Json = False) -> None:
    """Say how a device is, and measure its electrodes' impedances. That costs a second of EEG.

    Exits with 1 if a fault keeps it from acquiring."""
    show(found := neoedge.health(port, baud=baud), json)
    if not found["acquiring"] and (found.get("problem") or found["troubles"]):
        raise typer.Exit(EXIT_DIFFERENT)


def _obey_lines(emulation: Any) -> None:
    with suppress(OSError, ValueError):  # it runs in the background, or has no input
        for line in filter(str.strip, open(0, errors="replace", closefd=False)):  # noqa: SIM115
            try:
                emulation.do(line)
            except InputError as error:
                say(str(error))


@app.command()
def emulate(
    board: Annotated[str, Argument(help=f"{BOARDS}.")],
    image: Annotated[Path | None, Option(help="It starts with this image.")] = None,
    play: Annotated[Path | None, Option(metavar="RECORDING", help="What the headset's electrodes give.")] = None,
    channels: Channels = None,
    rate: Rate = None,
    units: Units = None,
    ble: Annotated[str | None, Option(metavar="NAME", help="Put a virtual radio between it and the host.")] = None,
    fast: Annotated[bool, Option("--fast", help="Let its time pass as quickly as it can be emulated.")] = False,
) -> None:
    """Keep an emulated board alive. It prints its port, and runs until Ctrl-C."""
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):  # so that the emulator ends with it
        signal.signal(number, signal.default_int_handler)
    signal.signal(signal.SIGTTIN, signal.SIG_IGN)  # in the background, reading a terminal would stop it
    playing = {"play": play, "channels": channels, "rate_hz": rate, "units": units}
    with (
        export_package().emulate(board, image=image, ble=ble, fast=fast, **playing) as emulation,
        suppress(KeyboardInterrupt),
    ):
        print(emulation.port, flush=True)
        commands = f" It takes commands, one on a line: {', '.join(emulation.commands)}." * bool(emulation.commands)
        say(f"The board runs until Ctrl-C.{commands}")
        threading.Thread(target=_obey_lines, args=[emulation], daemon=True).start()
        threading.Event().wait()


@app.command()
def verify(
    image: Path,
    port: Port = None,
    emulate: Emulate = None,
    recording: Annotated[Path | None, Option(help="The signal to stream. By default a built-in one.")] = None,
    golden: Annotated[Path | None, Option(help="Also flash and run each golden vector in this folder.")] = None,
    channels: Channels = None,
    rate: Rate = None,
    units: Units = None,
    signature: Signature = None,
    baud: int = BAUD,
    json: Json = False,
) -> None:
    """Prove that a device gives the host's bits and findings, and measure its cost. Exits with 1 if it does not."""
    result = export_package().verify(
        image,
        port=port,
        emulate=emulate,
        baud=baud,
        recording=recording,
        golden=golden,
        channels=channels,
        rate_hz=rate,
        units=units,
        signature=signature,
    )
    show(result, json, hidden=tuple(key for key, value in result.items() if value is None))
    if result["identical"]:
        return
    if difference := result["first_difference"]:
        say(f"The device differs first in stage {difference['stage']}, at sample {difference['sample']}.")
    if not result["same_image"]:
        say("The device holds another image, so a difference is no fault of its arithmetic. Run `flash` first.")
    elif not difference:
        say("The device gives the host's frames, but other findings.")
    raise typer.Exit(EXIT_DIFFERENT)
