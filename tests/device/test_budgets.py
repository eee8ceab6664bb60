"""What `export --board` predicts, against counts on emulated cores. They are not timings of a board."""

import json

import pytest
from pytest import approx

from neoedge import InputError, export
from neoedge.export.device.boards import board_named
from neoedge.export.device.costs import stage_costs, variant_of
from neoedge.export.recipes.catalogue import RECIPES
from stage_cases import all_cases
from support import refused, run

M4F, HEADSET = "mps2-an386", "nrf52840-ads1299"


def own_board(tmp_path, name, old, new):
    source = board_named(name).source.read_text()
    assert old in source
    (tmp_path / "own.c").write_text(source.replace(old, new))
    return str(tmp_path / "own.c")


def predicted_and_measured(tmp_path, models, board=M4F, **settings):
    predicted = export.export_image(models, tmp_path / "a.image", board=board, **settings)
    measured = export.verify(tmp_path / "a.image", emulate=board)
    assert measured["identical"]
    for figure in ("instructions_per_s", "worst_call_instructions", "cycles_per_s", "most_cycles_per_s"):
        assert predicted[figure] == approx(measured[figure], rel=0.25), figure
    assert predicted["worst_call_cycles"] == approx(measured["worst_call_cycles"], rel=0.33)
    for own in (predicted, measured):
        assert "model" in own["cycles_are"]
        assert own["instructions_per_s"] < own["cycles_per_s"] < own["most_cycles_per_s"]
        assert sum(own["cycles_per_s_by_stage"].values()) == approx(own["cycles_per_s"], abs=100)
    return predicted, measured


def test_every_stage_has_its_costs():
    streams = [stream for case in all_cases().values() for stream in case.program().streams if stream.ports]
    assert {variant_of(stream) for stream in streams} <= set(stage_costs()), "run `make costs`"


@pytest.mark.parametrize("recipe", RECIPES)
def test_each_recipes_instructions_are_predicted_within_a_quarter(toolchain, model, tmp_path, recipe):
    """These models are not the ones that the costs were fitted to. A low rate keeps the emulated line short."""
    predicted_and_measured(tmp_path, [model(recipe)], rate_hz=64)


@pytest.mark.filterwarnings("ignore:the image takes most of the core", "ignore:own cannot keep up")
@pytest.mark.parametrize("cpu", ["-mcpu=cortex-m0", "-mcpu=cortex-m3"])
def test_so_are_those_of_a_core_without_an_fpu(toolchain, model, tmp_path, cpu):
    """An M0 of this clock is at its limit, and an emulator does not mind."""
    board = own_board(tmp_path, M4F, board_named(M4F).cpu, cpu)
    predicted_and_measured(tmp_path, [model("preterm-bursts")], board, channels=1, rate_hz=128, force=True)


def test_the_whole_headset_image_keeps_its_budget_and_gives_the_hosts_findings(toolchain, tmp_path):
    _, measured = predicted_and_measured(tmp_path, ["builtin:seizures"], measures=True, rate_hz=250)
    assert measured["instructions_per_s"] <= 750_000
    assert measured["worst_call_instructions"] <= 256_000
    assert measured["ram_bytes"] <= 64 * 1024
    assert measured["findings_compared"] > 10


@pytest.mark.long
def test_long_blocks_save_instructions_but_never_call_for_a_larger_chip(tmp_path):
    def exported(*options):
        return json.loads(run("export", "--rate", 250, "--out", tmp_path / "a.image", "--json", *options).stdout)

    whole = ("builtin:seizures", "--measures", "--board")
    usual, least = exported(*whole, M4F), exported(*whole, M4F, "--least-ram")
    assert 32 * 1024 < least["ram_bytes"] < 56 * 1024 < usual["ram_bytes"] <= 64 * 1024
    assert usual["instructions_per_s"] < 0.85 * least["instructions_per_s"]
    assert exported(*whole, own_board(tmp_path, M4F, "ram_size: 0x40000", "ram_size: 0xe000"))["crc"] == least["crc"]
    assert exported("--channels", 1) == exported("--channels", 1, "--least-ram")


def test_an_image_that_the_core_cannot_keep_up_with_is_refused_unless_forced(tmp_path):
    arguments = (
        "export",
        "builtin:seizures",
        "--no-cleaning",
        "--channels",
        1,
        "--board",
        own_board(tmp_path, "microbit", "16000000", "8000000"),
    )
    assert "8 MHz core of own cannot keep up" in refused(*arguments, "--out", tmp_path / "a.image")
    assert not (tmp_path / "a.image").exists()
    done = run(*arguments, "--out", tmp_path / "a.image", "--force", "--json")
    printed = json.loads(done.stdout)
    assert ("cannot keep up" in done.stderr, printed["cycles_per_s"] > 8e6) == (True, True)
    assert (printed["ring_samples"], (tmp_path / "a.image").exists()) == (None, True)


@pytest.mark.long
def test_the_line_the_ring_and_the_amplifier_must_suffice_too(tmp_path):
    out = tmp_path / "a.image"
    with pytest.raises(InputError, match="cannot keep up at 115200 baud"):
        export.export_image([], out, board=M4F, rate_hz=2000)
    faster = own_board(tmp_path, M4F, " * tick_hz", " * baud: 921600\n * tick_hz")
    # Two channels of floats, 16 samples in a packet that adds 15 bytes, and some frames.
    assert 0 < export.export_image([], out, board=faster, rate_hz=2000)["serial_bytes_per_s"] - 2000 * 143 / 16 < 1500
    with pytest.raises(InputError, match="Give --rate 250"):
        export.export_image([], out, board=HEADSET)
    needed = export.export_image([], out, board=HEADSET, rate_hz=250, least_ram=True)["ring_samples"]
    with pytest.raises(InputError, match=f"needs a ring of {needed} samples"):
        export.export_image([], out, rate_hz=250, board=own_board(tmp_path, HEADSET, "samples: 320", "samples: 2"))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("flash_word: 4", "flash_word: 6"),
        ("flash_word: 4", "flash_word: 8 bytes"),
        ("64000000", "0"),
        ("page_size: 0x1000", "page_size: 0x3000"),
        ("slots: 0x40000", "slots: 0x40100"),
    ],
)
def test_a_board_that_cannot_be_is_refused(tmp_path, old, new):
    with pytest.raises(InputError, match="Mend its first comment"):
        board_named(own_board(tmp_path, HEADSET, old, new))


def test_a_likely_slip_in_a_board_file_is_pointed_out(tmp_path):
    with pytest.warns(UserWarning, match="`flash_word`"):
        board_named(own_board(tmp_path, HEADSET, "flash_word:", "flashword:"))


def test_an_image_goes_neither_over_the_firmware_unsaid_nor_to_an_amplifier_of_another_rate(tmp_path):
    with pytest.warns(UserWarning, match="0x1000 is no slot"):
        export.export_image([], tmp_path / "a.hex", format="hex", rate_hz=250, board=HEADSET, address=0x1000)
    export.export_image([], tmp_path / "a.image", rate_hz=256)
    with pytest.raises(InputError, match="samples at 250 Hz, not 256"):
        export.build_firmware(HEADSET, tmp_path / "whole", image=tmp_path / "a.image")
