import json
import struct

import pytest
from intelhex import IntelHex

import neoedge
from neoedge import InputError, export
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
    assert (from_image.summary, from_image.events) == (from_model.summary, from_model.events)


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
