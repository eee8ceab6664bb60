"""What every stage promises."""

import re
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from neoedge.export.device.golden import read_golden
from neoedge.kernels import builds
from neoedge.kernels.engines import start
from neoedge.kernels.graph import NUMBERS, RETIRED, STAGES
from neoedge.kernels.program import read_program
from neoedge.kernels.reference.registry import REFERENCES
from neoedge.kernels.run import Run
from stage_cases import TOLERANCE, all_cases, case_named, scaled_error
from support import ROOT, same_bits

VECTORS = sorted(path.stem for path in (ROOT / "tests/golden").glob("*.golden"))
CASES = [name for name in VECTORS if name.partition("-")[0] not in RETIRED]
every_case = pytest.mark.parametrize("name", CASES)


def numbers_in_the_table():
    table = (ROOT / "kernels/core/table.pxd").read_text()
    lines = re.findall(r"number == (\d+): return kernel\((\w+)\.prepare, \2\.run\)", table)
    return {name: int(number) for number, name in lines}


def stems(folder, pattern, containing=""):
    return {path.stem for path in (ROOT / folder).glob(pattern) if re.search(containing, path.read_text("utf-8"))}


def test_a_stage_has_four_files_of_one_name():
    names = set(STAGES)
    assert stems("kernels/core", "*.pxd", containing=r"cdef inline bint prepare\(") == names | set(RETIRED)
    assert stems("kernels/stages", "[a-z]*.py") == names
    assert stems("kernels/reference", "*.py", containing=r"@(stateful|stateless|of_windows)\n") == names
    assert stems("tests/kernels/stages", "test_*.py") == {f"test_{name}" for name in names}
    assert all(declaration.__module__ == f"neoedge.kernels.stages.{name}" for name, declaration in STAGES.items())
    assert set(REFERENCES) == names


def test_a_stage_has_one_number_of_its_own():
    assert numbers_in_the_table() == {name: NUMBERS[name] for name in [*STAGES, *RETIRED]}
    assert len(set(NUMBERS.values())) == len(NUMBERS)


def test_every_stage_has_a_case_and_every_case_a_golden_vector_of_that_stage():
    assert sorted(all_cases()) == CASES
    assert {name.partition("-")[0] for name in VECTORS} == {*STAGES, *RETIRED}
    for name in VECTORS:
        program = read_program(read_golden(ROOT / f"tests/golden/{name}.golden").image)
        stage, _ = program.node(program.outputs["output"].node)
        assert stage == name.partition("-")[0]


@pytest.mark.parametrize("name", VECTORS)
def test_every_build_gives_the_golden_bits(name):
    golden = read_golden(ROOT / f"tests/golden/{name}.golden")
    for build in builds.available().values():
        (found,) = build.Machine(golden.image).push(list(golden.inputs)).values()
        assert same_bits(found, golden.native)
    width = read_program(golden.image).outputs["output"].width
    assert scaled_error(golden.native.reshape(-1, width), golden.reference.reshape(-1, width)) <= golden.tolerance
    assert np.isfinite(golden.native).any()


@every_case
def test_the_declaration_and_the_reference_of_today_still_give_the_golden_values(name):
    case, golden = case_named(name), read_golden(ROOT / f"tests/golden/{name}.golden")
    blocks = [x[: block.size].reshape(block.shape) for x, block in zip(golden.inputs, case.blocks, strict=True)]
    native, reference = (start(case.program(), engine).whole(blocks)["output"] for engine in ("native", "reference"))
    assert scaled_error(native, reference) <= TOLERANCE
    assert scaled_error(reference, golden.reference[: reference.size].reshape(reference.shape)) <= 1e-5


def in_pieces(program, blocks, sizes, build):
    """Sizes count frames of the fastest input; the others keep up with it."""
    run, parts, longest, done = Run(program, build), [], max(map(len, blocks)), 0
    while done < longest:
        size = sizes[len(parts) % len(sizes)]
        parts.append(run.push([x[done * len(x) // longest : (done + size) * len(x) // longest] for x in blocks]))
        done += size
    return np.concatenate([part["output"] for part in [*parts, run.finish()] if part])


@every_case
@settings(max_examples=6)
@given(
    sizes=st.lists(st.integers(1, 700), min_size=1, max_size=5), block_s=st.sampled_from([Fraction(1, 8), Fraction(16)])
)
def test_any_cutting_into_blocks_gives_the_same_bits(name, sizes, block_s):
    case = case_named(name)
    expected = Run(case.program(Fraction(16)), builds.baseline).whole(case.blocks)["output"]
    assert same_bits(in_pieces(case.program(block_s), case.blocks, sizes, builds.fastest), expected)


@every_case
def test_one_sample_at_a_time_gives_the_same_bits(name):
    case = case_named(name)
    assert same_bits(
        in_pieces(case.program(), case.blocks, [1], builds.fastest), Run(case.program()).whole(case.blocks)["output"]
    )


@every_case
def test_the_planned_arena_is_the_one_laid_out(name):
    program = case_named(name).program()
    for build in builds.available().values():
        assert build.Machine(program.image).arena_bytes == program.arena_bytes(build.LANE_COUNT)


@pytest.mark.parametrize("name", ["variance", "nleo", "entropy", "set8", "set22", "set55", "glr", "analytic", "powers"])
@pytest.mark.parametrize("level", [0.0, 37.5])
def test_a_constant_signal_gives_finite_values(name, level):
    case = case_named(name)
    found = Run(case.program()).whole([np.full_like(block, level) for block in case.blocks])["output"]
    assert np.isfinite(found[len(found) // 3 : -len(found) // 3]).all()
