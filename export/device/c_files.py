"""An image as C: the array, and a header that describes it."""

import re
import struct

from ...kernels.program import Program, read_header, read_nodes

WORDS_PER_LINE = 8
HEADER_START = "/* A neoedge image's header"
MOST_LANES = 8


def _in_comment(name: str) -> str:
    """Without its stars a name cannot end the comment."""
    return name.replace("*", "")


def c_array(program: Program) -> str:
    """It needs no header, so that it can be built alone."""
    words = [f"0x{word:08x}u," for (word,) in struct.iter_unpack("<I", program.image)]
    outputs = [
        f" *   {_in_comment(name)}: node {output.node}, {output.width} wide, every {float(output.period_s):g} s"
        for name, output in program.outputs.items()
    ]

    def arena(lanes: int) -> list[str]:
        size = program.arena_bytes(lanes)
        return [f"const int neoedge_arena_bytes = {size};", f"float neoedge_arena[{size // 4}];"]

    lines = [
        "/* A neoedge image, for a little-endian processor. Its outputs:",
        *outputs,
        " */",
        f"const int neoedge_image_size = {len(program.image)}, neoedge_image_inputs = {len(program.inputs)};",
        "#if (defined(__x86_64__) || defined(__aarch64__)) && !defined(NEOEDGE_ONE_LANE) /* SIMD needs more */",
        *arena(MOST_LANES),
        "#else",
        *arena(1),
        "#endif",
        "const unsigned int neoedge_image[] = {",
        *("    " + " ".join(words[at : at + WORDS_PER_LINE]) for at in range(0, len(words), WORDS_PER_LINE)),
        "};",
    ]
    return "\n".join(lines) + "\n"


def _node_macros(program: Program) -> list[str]:
    """Of two names that differ only in their signs, the first gets the macro."""
    lines: dict[str, str] = {}
    for name, output in program.outputs.items():
        macro = "NEOEDGE_NODE_" + re.sub(r"[^A-Z0-9]", "_", name.upper())
        timing = f"every {float(output.period_s):g} s, at most {float(output.delay_s):.3g} s late"
        lines.setdefault(
            macro, f"#define {macro} {output.node} /* {_in_comment(name)}: {output.width} wide, {timing} */"
        )
    return list(lines.values())


def c_header(program: Program, channel_count: int) -> str:
    header = read_header(program.image)
    stages = {program.node(index)[0] for index, node in enumerate(read_nodes(program.image)) if node.port_count}
    lines = [
        f"{HEADER_START}, written by `neoedge export`. Do not edit. */",
        "#ifndef NEOEDGE_IMAGE_H",
        "#define NEOEDGE_IMAGE_H",
        "",
        f"#define NEOEDGE_IMAGE_CHANNELS {channel_count} /* left and right in turn */",
        f"#define NEOEDGE_IMAGE_INPUTS {header.input_count} /* the channels, then any ECG */",
        f"#define NEOEDGE_IMAGE_RATE_HZ {header.rate_hz}",
        f"#define NEOEDGE_IMAGE_CRC 0x{header.crc:08x}u",
        f"#define NEOEDGE_IMAGE_ARENA_BYTES {program.arena_bytes()} /* on a microcontroller */",
        "",
        "/* The node of each output. They hold for this image alone; neoedge_find_output works with any. */",
        *_node_macros(program),
        "",
        "/* Built with this file as NEOEDGE_CONFIG, neoedge.c holds only these stages. */",
        "#define NEOEDGE_CHOSEN_STAGES",
        *(f"#define NEOEDGE_WITH_{stage.upper()}" for stage in sorted(stages)),
        "",
        "#ifdef __cplusplus",
        'extern "C" {',
        "#endif",
        "extern const unsigned int neoedge_image[];",
        "extern const int neoedge_image_size, neoedge_image_inputs, neoedge_arena_bytes;",
        "extern float neoedge_arena[];",
        "#ifdef __cplusplus",
        "}",
        "#endif",
        "#endif",
    ]
    return "\n".join(lines) + "\n"
