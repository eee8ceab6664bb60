import json
import struct

import pytest
from intelhex import IntelHex

import neoedge
from neoedge import InputError, export
from neoedge.export.device.boards import board_named
from neoedge.export.device.flashing import connected
from neoedge.kernels.program import HEADER, NODE, sealed
from neoedge.kernels.run import Run
from neoedge.models.image import read_image
from neoedge.simulator.subjects import Subject
from support import refused, run


def test_every_container_holds_the_same_image_which_analyses_as_its_model_does(model, recording, tmp_path):
    path, expected = model("burst-suppression", "svm"), None
    for form in ("image", "hex", "uf2"):
        printed = json.loads(run("export", path, "--format", form, "--out", tmp_path / form, "--json").stdout)
        assert neoedge.inspect(tmp_path / form) == printed == (expected := expected or printed)
    assert min(expected["ram_bytes"], expected["flash_bytes"], expected["delay_s"]) > 0
    assert IntelHex(str(tmp_path / "hex")).tobinstr(0x20000) == (tmp_path / "image").read_bytes()
    uf2 = (tmp_path / "uf2").read_bytes()
    assert struct.unpack_from("<7I", uf2, 512) == (0x0A324655, 0x9E5D5157, 0, 0x20100, 256, 1, len(uf2) // 512)
    from_image, from_model = (neoedge.analyze(recording, models=[own]) for own in (tmp_path / "uf2", path))
    assert from_image.events == from_model.events
    # The provenance names the file that was given.
    assert [key for key, value in from_model.summary.items() if from_image.summary[key] != value] == ["provenance"]


def test_an_image_that_does_not_fit_the_board_is_refused(tmp_path):
    assert "microbit has 16384" in refused("export", "--board", "microbit", "--out", tmp_path / "a.image")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("rate_hz", [100, 200, 250, 251, 500, 512, 2048])
def test_with_a_devices_small_buffers_no_pipeline_stalls(model, tmp_path, rate_hz):
    models = [model(name) for name in ("states", "hie-amif", "hie-fusion", "seizures", "continuity")]
    export.export_image(models, tmp_path / "a.image", rate_hz=rate_hz, measures=True)
    program = read_image("", (tmp_path / "a.image").read_bytes()).program
    found = Run(program).whole(list(Subject("hie", rate_hz=rate_hz).signals(420)))
    assert {name: len(frames) for name, frames in found.items()} == {
        name: -(-420 // x.period_s) for name, x in program.outputs.items()
    }


def corrupt_images(image):
    """Each has a correct CRC."""
    nodes = HEADER.unpack_from(image)[4]
    last, ports = HEADER.size + (nodes - 1) * NODE.size, HEADER.size + nodes * NODE.size
    tables = ports + 16 * HEADER.unpack_from(image)[5]
    changes = [
        (4, 2),
        (16, nodes + 1),
        (last, 999),
        (last + 4, 7),
        (last + 12, 0),
        (last + 24, 1 << 24),
        (ports, nodes - 1),
    ]
    for at, value in [*changes, (ports + 4, 1 << 16), (ports + 8, 0), (tables, 0x7FC00000)]:
        yield sealed(image[:at] + struct.pack("<i", value) + image[at + 4 :])


def test_a_corrupt_image_is_refused_by_host_and_device_even_with_a_correct_crc(toolchain, tmp_path):
    crc = export.export_image([], tmp_path / "a.image", channels=1)["crc"]
    image = (tmp_path / "a.image").read_bytes()
    with connected(None, "mps2-an386") as link:
        link.flash(image)
        for corrupt in [*corrupt_images(image), image[:-4], image[:99] + b"\xff" + image[100:]]:
            with pytest.raises(InputError, match="image is refused"):
                read_image("a.image", corrupt)
            with pytest.raises(InputError, match="refuses the image"):
                link.flash(corrupt)
            assert f"{link.hello().image_crc:08x}" == crc


def uf2_blocks(path):
    """Each block's flags, address, size and family, and its payload."""
    for fields in struct.iter_unpack("<8I476sI", path.read_bytes()):
        assert (*fields[:2], fields[6], fields[9]) == (0x0A324655, 0x9E5D5157, path.stat().st_size // 512, 0x0AB16F30)
        yield (*fields[2:5], fields[7]), fields[8][:256]


@pytest.mark.long
def test_no_container_gets_an_emulators_address_or_no_family_in_silence(tmp_path):
    out = ("--out", tmp_path / "a", "--rate", 250)
    assert "suits only the emulated" in run("export", "--format", "hex", *out).stderr
    assert "family" in run("export", "--format", "uf2", "--address", "0x1000", *out).stderr
    assert "multiple of 256" in refused("export", "--format", "uf2", "--address", "0x1004", *out)
    assert "would skip" in refused("export", "--format", "uf2", "--uf2-family", "0xADA52840", "--address", "0", *out)
    assert run("export", "--format", "uf2", "--board", "nrf52840-ads1299", *out).stderr == ""
    assert next(uf2_blocks(tmp_path / "a"))[0] == (0x2000, 0x40000, 256, 0xADA52840)


def test_one_file_holds_firmware_and_image_and_its_image_runs_whatever_the_slots_held(toolchain, tmp_path):
    ours = board_named("nrf52840-ads1299").source.read_text()
    (tmp_path / "own.c").write_text(ours.replace("flash: 0x0", "flash: 0x1000"))  # behind its bootloader's first page
    board = board_named(str(tmp_path / "own.c"))
    crc = export.export_image([], tmp_path / "a.image", rate_hz=250)["crc"]
    run("firmware", "--board", board.source, "--out", tmp_path / "alone")
    run("firmware", "--board", board.source, "--image", tmp_path / "a.image", "--out", tmp_path)
    flash = b"\xff" * board.flash + (tmp_path / "firmware.bin").read_bytes()
    assert flash[board.flash :].startswith((tmp_path / "alone/firmware.bin").read_bytes())
    assert flash[board.slots :].startswith((tmp_path / "a.image").read_bytes())
    marks = [board.slots + slot * board.slot_size + board.image_room for slot in (0, 1)]
    assert [struct.unpack_from("<2i", flash, at) for at in marks] == [(1, ~1), (-1, -1)]
    in_hex = IntelHex(str(tmp_path / "firmware.hex"))
    assert (in_hex.tobinstr(0), in_hex.maxaddr() > marks[1]) == (flash, True)
    blocks = list(uf2_blocks(tmp_path / "firmware.uf2"))
    assert {(flags, address % 256, size, family) for (flags, address, size, family), _ in blocks} == {
        (0x2000, 0, 256, 0xADA52840)
    }
    written = bytearray(b"\xff" * (marks[1] + 256))
    for (_, address, *_), payload in blocks:
        written[address : address + 256] = payload
    assert (written.startswith(flash), blocks[-1][0][1]) == (True, marks[1])
    assert [neoedge.inspect(tmp_path / f"firmware.{form}")["crc"] for form in ("hex", "uf2")] == [crc] * 2
    assert "holds no image" in refused("inspect", tmp_path / "alone/firmware.hex")
    assert "microbit has 16384" in refused(
        "firmware", "--board", "microbit", "--image", tmp_path / "a.image", "--out", tmp_path / "b"
    )
