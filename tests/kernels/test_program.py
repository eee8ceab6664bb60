"""What can be read back from an image, and which engine runs it."""

import subprocess
import sys
import zlib

import pytest

from neoedge.kernels import stages
from neoedge.kernels.graph import NUMBERS, source
from neoedge.kernels.program import compile_program, read_header, read_nodes, read_ports, read_program


@pytest.fixture
def program():
    left, right, unused = (source(index, 64) for index in range(3))
    variances = [stages.variance(channel, 1, 0.5) for channel in (left, right)]
    outputs = {"right": stages.threshold(variances[1], 10), "both": stages.pool(variances, "mean")}
    return compile_program([left, right, unused], outputs)


def test_the_fields_of_an_image_have_names(program):
    header, nodes, ports = read_header(program.image), read_nodes(program.image), read_ports(program.image)
    assert (header.size, header.input_count, header.rate_hz) == (len(program.image), 3, 64)
    assert program.crc == header.crc == zlib.crc32(program.image[12:])
    variance = next(node for node in nodes if node.kind == NUMBERS["variance"])
    assert ports[variance.first_port] == (1, 64, 32, 16)
    assert {index for index, node in enumerate(nodes) if node.tapped} == {out.node for out in program.outputs.values()}


def test_a_stored_image_says_which_inputs_a_node_depends_on(program):
    stored = read_program(program.image)
    assert stored.nodes_read_by(stored.outputs["right"].node) & {0, 1, 2} == {1}
    assert stored.nodes_read_by(stored.outputs["both"].node) & {0, 1, 2} == {0, 1}
    assert stored.nodes_read_by(2) == {2}


def test_the_native_engine_imports_no_scipy():
    code = "import sys, neoedge.kernels.engines; sys.exit('scipy' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
