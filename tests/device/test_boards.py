"""The firmware on emulated boards. Instruction counts are not timings of a board."""

import json
import os
import pty
import re
import shutil
import struct
import warnings
from dataclasses import replace

import numpy as np
import pytest
import serial

from c_builds import VECTORS
from neoedge import InputError, export, simulate
from neoedge.export.device import emulator
from neoedge.export.device.boards import STACK_BYTES, board_named, board_names
from neoedge.export.device.differences import first_difference, stream
from neoedge.export.device.emulator import RENODE, emulated
from neoedge.export.device.firmware import built
from neoedge.export.device.flashing import connected
from neoedge.export.device.golden import read_golden
from neoedge.export.recipes.catalogue import RECIPES
from neoedge.kernels.program import read_program, sealed
from neoedge.live.device.link import Link, LostOutputError
from neoedge.live.device.protocol import Request, Response, decoded
from neoedge.models.loading import load
from support import ROOT, real, refused, run

pytestmark = pytest.mark.usefixtures("toolchain")
M4F, KB = "mps2-an386", 1024
NLEO = ROOT / "tests/golden/nleo.golden"


@pytest.fixture
def short(tmp_path):
    return simulate("preterm", tmp_path / "short.edf", minutes=0.7)


def verified(tmp_path, models, board=M4F, recording=None, golden=None, **settings):
    planned = export.export_image(models, tmp_path / "a.image", board=board, **settings)
    found = export.verify(tmp_path / "a.image", emulate=board, recording=recording, golden=golden)
    assert (found["identical"], found["values_compared"] > 10) == (True, True), found
    assert found["arena_bytes"] == planned["arena_bytes"]
    assert found["ram_bytes"] <= planned["ram_bytes"]
    assert 0 < found["stack_bytes"] < STACK_BYTES
    return found


@pytest.mark.parametrize("board", [name for name in board_names() if board_named(name).emulator != RENODE])
def test_lr_fld_and_svm_give_the_hosts_bits_on_real_eeg(model, tmp_path, board):
    models = [model("preterm-bursts", name) for name in ("lr", "fld", "svm")]
    with warnings.catch_warnings(action="ignore"):  # that the M0 cannot keep up with all three
        verified(tmp_path, models, board, real("burst-suppression.edf"), channels=1, force=True)


def test_golden_vectors_go_over_the_serial_line_and_every_one_fits_the_m4f(short, tmp_path):
    """The emulated line would take minutes for all of them. They all run on this core without it, among the other
    processors."""
    programs = [read_program(read_golden(path).image) for path in VECTORS]
    assert max(program.arena_bytes() for program in programs) < board_named(M4F).ram_size - 4 * KB
    for name in ("verdict-optional", "dense-softmax", "log_amplitude", "rbf", "gate"):
        shutil.copy(ROOT / f"tests/golden/{name}.golden", tmp_path)
    assert verified(tmp_path, [], recording=short, golden=tmp_path, channels=1)["vectors_too_large"] == []


def test_a_one_channel_burst_model_runs_on_the_m0_and_without_cleaning_in_8_kb(toolchain, short, tmp_path):
    """It is the guide's. One that keeps Burg's feature is too much for this core."""
    models = [tmp_path / "bursts.onnx"]
    export.train("preterm-bursts", simulate("preterm", tmp_path / "cohort", subjects=4, minutes=5), models[0])
    assert verified(tmp_path, models, "microbit", short, channels=1)["ram_bytes"] <= 14 * KB
    assert verified(tmp_path, models, "microbit", channels=1, cleaning=False)["ram_bytes"] <= 8 * KB


def test_two_channels_with_the_measures_and_their_findings_keep_their_budget(short, tmp_path):
    found = verified(tmp_path, [], recording=short)
    assert found["ram_bytes"] <= 45 * KB
    # These two are no requirements. They guard today's cost, with about 5 % to spare.
    assert found["flash_bytes"] <= 180 * KB
    assert found["instructions_per_s"] <= 590_000


def test_every_other_recipe_gives_the_hosts_bits_and_fits_64_kb_on_two_channels(model, tmp_path):
    paths = [model(name) for name in RECIPES if name not in ("preterm-bursts", "seizures")]
    assert max(export.export_image([path], tmp_path / "a.image")["ram_bytes"] for path in paths) <= 64 * KB
    # All in one image and at a low rate, since the emulated serial line is what takes the time.
    verified(tmp_path, [*paths, model("seizures", "fusion", flash_kb=160)], rate_hz=64)


def test_the_static_seizure_detector_keeps_its_budget(model, short, tmp_path):
    found = verified(tmp_path, [model("seizures", "svm")], recording=short)
    assert (found["ram_bytes"] <= 48 * KB, found["flash_bytes"] <= 256 * KB, found["instructions_per_s"] <= 2e6) == (
        True,
    ) * 3


def test_the_builtin_seizure_detector_gives_the_hosts_bits_on_real_eeg_and_keeps_its_budget(tmp_path):
    found = verified(tmp_path, ["builtin:seizures"], recording=real("helsinki-clips/eeg5.edf"))
    assert found["ram_bytes"] <= 40 * KB
    for rate_hz in (250, 256):
        planned = export.export_image(["builtin:seizures"], tmp_path / "a.image", rate_hz=rate_hz, cleaning=False)
        assert (planned["ram_bytes"] <= 24 * KB, planned["flash_bytes"] <= 96 * KB) == (True, True)


def test_a_changed_weight_on_the_device_fails_verify_at_its_stage(model, tmp_path):
    path = model("preterm-bursts", "lr")
    export.export_image([path], tmp_path / "a.image", channels=1)
    weight = next(each for each in load(path).step_list if each.op == "dense").settings["weights"].flat[0]
    changed = (tmp_path / "a.image").read_bytes().replace(struct.pack("<f", weight), struct.pack("<f", weight * 1.0001))
    (tmp_path / "b.image").write_bytes(sealed(changed))
    with emulated(board_named(M4F)) as port:
        assert "holds another image, or none" in refused("verify", tmp_path / "a.image", "--port", port)
        run("flash", tmp_path / "b.image", "--port", port)
        done = run("verify", tmp_path / "a.image", "--port", port, "--json", code=1)
        assert (json.loads(done.stdout)["identical"], "first in stage dense, at sample 0" in done.stderr) == (
            False,
            True,
        )
        run("flash", tmp_path / "a.image", "--port", port)
        found = json.loads(run("verify", tmp_path / "a.image", "--port", port, "--json").stdout)
    assert (found["instructions_per_s"], found["cycles_per_s"]) == (None, None)


def test_the_firmware_of_a_real_board_gives_its_ticks_as_cycles(short, tmp_path, monkeypatch):
    board = board_named(M4F)
    monkeypatch.setattr(emulator, "built", lambda _: built(replace(board, core_hz=3 * board.tick_hz)))
    export.export_image([], tmp_path / "a.image", channels=2)
    with emulated(board) as port:
        export.flash(tmp_path / "a.image", port=port)
        found = export.verify(tmp_path / "a.image", port=port, recording=short)
    assert (found["worst_call_cycles"], "counted" in found["cycles_are"]) == (3 * found["worst_call_ticks"], True)
    assert abs(found["cycles_per_s"] - 3 * found["ticks_per_s"]) <= 2


def gives_golden_bits(link, golden):
    program = read_program(golden.image)
    found = stream(link, program, [golden.inputs])[0]
    return first_difference(program, {program.outputs["output"].node: golden.native}, found) is None


def test_an_update_cut_off_at_any_packet_leaves_a_working_model():
    old, new = (read_golden(ROOT / f"tests/golden/{name}.golden") for name in ("dense-tanh", "rbf"))
    writes = [(Request.WRITE, at, new.image[at : at + 128]) for at in range(0, len(new.image), 128)]
    packets = [(Request.BEGIN, len(new.image)), *writes, (Request.COMMIT,)]
    with connected(None, "microbit") as link:
        for flashes in (1, 2):  # so that each slot is the idle one in turn
            for _ in range(flashes):
                link.flash(old.image)
            for cut in range(len(packets) + 1):
                for packet in packets[:cut]:
                    link.ask(*packet)
                link.ask(Request.REBOOT)
                link.hello()
                assert gives_golden_bits(link, new if cut == len(packets) else old), cut


class NoisyLine:
    """A serial port that loses, doubles and corrupts packets both ways."""

    def __init__(self, port, output_losses):
        self.port, self.output_losses, self.rng, self.held = port, output_losses, np.random.default_rng(0), b""
        self.faults, self.in_waiting = set(), 0

    def spoilt(self, packet):
        fault = self.rng.choice(["none", "lost", "doubled", "corrupted"], p=[0.79, 0.04, 0.12, 0.05])
        self.faults.add(fault)
        flipped = packet[:5] + bytes([packet[5] ^ 0x10]) + packet[6:]
        return {"none": packet, "lost": b"", "doubled": 2 * packet, "corrupted": flipped}[fault]

    def write(self, packet):
        self.port.write(self.spoilt(packet))

    def read(self, _):
        *packets, self.held = (self.held + self.port.read(max(1, self.port.in_waiting))).split(b"\0")
        passed = b""
        for packet in filter(None, packets):
            if decoded(packet).type != Response.OUTPUT:
                passed += self.spoilt(b"\0" + packet + b"\0")
            elif self.output_losses:
                self.output_losses -= 1
            else:
                passed += 2 * (packet + b"\0")
        return passed


def test_lost_doubled_and_corrupted_packets_are_recovered_or_reported():
    golden = read_golden(NLEO)
    with emulated(board_named(M4F)) as name, serial.Serial(name, timeout=0.02) as port:
        Link(port, name).hello()
        link = Link(line := NoisyLine(port, output_losses=2), name, patience_s=0.3)
        link.hello()
        link.flash(golden.image)
        assert gives_golden_bits(link, golden)
        assert len(line.faults) == 4
        line.output_losses = 1000
        with pytest.raises(LostOutputError):
            gives_golden_bits(link, golden)


def test_a_silent_port_times_out(tmp_path):
    export.export_image([], tmp_path / "a.image")
    ends = pty.openpty()
    with pytest.raises(InputError, match="no answer: timed out"):
        export.flash(tmp_path / "a.image", port=os.ttyname(ends[1]))


def test_a_new_board_is_one_file(tmp_path):
    own = tmp_path / "my-headset.c"
    own.write_text(board_named("microbit").source.read_text().replace("ram_size: 0x4000", "ram_size: 0x8000"))
    run("firmware", "--board", own, "--out", tmp_path / "out")
    assert struct.unpack_from("<I", (tmp_path / "out/firmware.bin").read_bytes()) == (0x20008000,)  # the stack's top


@pytest.mark.parametrize("name", ["microbit", M4F])
def test_a_board_file_of_the_first_release_still_builds_verifies_and_acquires(tmp_path, name):
    board = str(ROOT / f"tests/formats/boards-1/{name}.c")
    golden = read_golden(NLEO)
    with connected(None, board) as link:
        link.flash(golden.image)
        assert gives_golden_bits(link, golden)
        link.ask(Request.ACQUIRE, 1, patience=10)
        assert any(link.receive(20).type == Response.SAMPLES for _ in range(5))


def test_an_image_of_the_first_release_is_still_verified():
    found = export.verify(ROOT / "tests/formats/image-1.image", emulate=M4F)
    assert (found["identical"], found["findings_compared"], found["worst_call_instructions"]) == (True, None, None)


def test_the_micro_bit_acquires_without_systick(tmp_path):
    """QEMU gives the nRF51 a SysTick that the chip lacks, so this board turns it off."""
    source = board_named("microbit").source.read_text()
    (tmp_path / "own.c").write_text(source.replace("TIMER_START = 1;", "TIMER_START = 1; REGISTER(0xe000e010) = 0;"))
    with connected(None, str(tmp_path / "own.c")) as link:
        link.flash(read_golden(NLEO).image)
        link.ask(Request.ACQUIRE, 1, patience=10)
        firsts = [packet.value for _ in range(30) if (packet := link.receive(20)).type == Response.SAMPLES]
    assert firsts[:3] == [0, 32, 64]


# It takes an update only if its clock has counted all of 200 million instructions, which are 2.4 turns of SysTick.
OWN_BOARD = """
#define board_program unused_program
#include "mps2.h"
void board_program_wide(uint32_t *target, const uint32_t *words) {
    if ((uint32_t)target % 8 == 0 && target[0] == ~0u && target[1] == ~0u) memcpy(target, words, 8);
}
int board_accepts(const void *image, int image_size, const void *signature, int signature_size) {
    uint32_t rounds = 100000000, start = ticks();
    __asm__ volatile("1: subs %0, #1\\n bne 1b" : "+r"(rounds));
    return (ticks() - start) / 10000 == 4000 && signature_size == 4 && !memcmp(signature, "good", 4);
}
"""


def test_a_board_has_its_own_flash_word_and_signature_check_and_a_long_call_loses_no_tick(tmp_path):
    usual = board_named(M4F).source.read_text().replace(" * tick_hz:", " * flash_word: 8\n * tick_hz:")
    (tmp_path / "own.c").write_text(usual.replace('#include "mps2.h"', OWN_BOARD))
    golden = read_golden(NLEO)
    with connected(None, str(tmp_path / "own.c")) as link:
        with pytest.raises(InputError, match="does not accept"):
            link.flash(golden.image, b"evil")
        link.flash(golden.image, b"good")
        link.ask(Request.REBOOT)
        link.hello()
        assert gives_golden_bits(link, golden)


def test_a_linkers_error_is_shown_whole(tmp_path):
    source = board_named("microbit").source.read_text()
    (tmp_path / "own.c").write_text(source.replace("board_send", "board_sent").replace("board_erase", "board_erased"))
    said = refused("firmware", "--board", tmp_path / "own.c", "--out", tmp_path / "out")
    assert all(f"undefined reference to `{name}'" in said for name in ("board_send", "board_erase"))


def test_a_board_with_too_little_room_is_told_where_its_slots_can_start(tmp_path):
    def with_slots_at(address):
        (tmp_path / "own.c").write_text(board_named(M4F).source.read_text().replace("0x20000\n", f"{address:#x}\n", 1))
        return ("firmware", "--board", tmp_path / "own.c", "--out", tmp_path / "out", "--json")

    said = re.search(r"Move `slots` up to (\w+), and lower `slot_size` to (\w+)", refused(*with_slots_at(0xF000)))
    least, slot_size = (int(each, 16) for each in said.groups())
    unused_bytes = 0xF000 + 2 * board_named(M4F).slot_size - (least + 2 * slot_size)
    assert 0 <= unused_bytes < 2 * board_named(M4F).page_size
    assert not (tmp_path / "out").exists()
    firmware_bytes = json.loads(run(*with_slots_at(least)).stdout)["firmware_bytes"]
    assert least - board_named(M4F).page_size < firmware_bytes <= least


def test_verify_notices_findings_that_differ_though_every_frame_is_right(tmp_path):
    export.export_image([], tmp_path / "a.image", channels=1, rate_hz=64)
    program = load(tmp_path / "a.image").program
    node = program.outputs["burst_events@0"].node
    changed = program.image.replace(*(struct.pack("<3iI", node, kind, 0, 125 << 16) for kind in (0, 1)))
    (tmp_path / "b.image").write_bytes(sealed(changed))
    found = json.loads(run("verify", tmp_path / "b.image", "--emulate", M4F, "--json", code=1).stdout)
    assert (found["identical"], found["first_difference"], found["same_image"]) == (False, None, True)
    assert ["burst" in words for words in found["first_different_finding"].values()] == [True, False]
