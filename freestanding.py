"""Part of the build: make Cython's C single precision, and cut the device's C out of it."""

import re
from pathlib import Path

SECTION_START = "/* #### Code section: "  # how Cython heads each part of its output
DOUBLE_LITERAL = re.compile(r"(?<![\w.])(\d+\.\d*(?:e[-+]?\d+)?|\d+e[-+]?\d+)(?![\w.])")
CAST_TO_LANES = re.compile(r"(?<=\()\(ne_lanes\)")
CORE_PREFIX = re.compile(r"__pyx_[tfe]_\d+core_\d+")  # of the types, functions and enums in kernels/core
SIGNATURE = re.compile(r"^(static inline [^(]*?(\w+)\(.*\)) \{$", re.MULTILINE)

# In a .pxd, the line above a function may say how a device compiles it. A function with no such line is cold.
MARK = re.compile(r"^# device: (.*)\n(?:cdef inline [^(]*?(\w+)\()?", re.MULTILINE)
ATTRIBUTES = {"inline": "NE_INLINE", "hot": "NE_FAST", "cold": "NE_SMALL"}

PREAMBLE = """\
/* neoedge: generated from the Cython stages. Do not edit. MIT licence.
 * For the validated bits compile with -ffp-contract=off and without -ffast-math. */
#include <float.h>
#include "neoedge.h"
#if defined(__FAST_MATH__) || FLT_EVAL_METHOD == 1 || FLT_EVAL_METHOD == 2
#error "neoedge needs plain IEEE float32 arithmetic"
#endif
#ifdef __GNUC__
#define NE_INLINE __attribute__((always_inline))
#define NE_FAST __attribute__((hot))
#define NE_SMALL __attribute__((cold))
#else
#define NE_INLINE
#define NE_FAST
#define NE_SMALL
#endif
#if defined(__clang__)
#pragma STDC FP_CONTRACT OFF
#elif defined(__GNUC__) && !defined(__STRICT_ANSI__)
#pragma GCC optimize("fp-contract=off")
#endif
"""
# The hand-written interface, from kernels/library. Each file may use those before it.
LIBRARY = ("handle.c", "findings.c", "state.c", "running.c", "outputs.c", "self_test.c", "words.c")


def section(source: str, name: str) -> str:
    heading = f"{SECTION_START}{name} ### */"
    start = source.index(heading) + len(heading)
    return source[start : source.index(SECTION_START, start)]


def single_precision(source: str) -> str:
    """Cython has no float literal, and one double in a sum would change the bits."""
    code = section(source, "module_code")
    single = DOUBLE_LITERAL.sub(r"\1f", code)
    single = re.sub(r"\bdouble\b", "float", single)
    # C spreads a float over the lanes by itself, and refuses the cast that Cython puts on a divisor.
    single = CAST_TO_LANES.sub("", single)
    return source.replace(code, single)


def marked_attributes(core: Path) -> dict[str, str]:
    """The attribute of each function that has a mark, by the function's name in the device's C."""
    attributes = {}
    for path in sorted(core.glob("*.pxd")):
        for mark, function in MARK.findall(path.read_text(encoding="utf-8")):
            if mark not in ATTRIBUTES or not function:
                raise SystemExit(f"{path}: 'device: {mark}' must be inline, hot or cold, and just above a function")
            attributes[f"ne_{path.stem}_{function}"] = ATTRIBUTES[mark]
    return attributes


def _with_plain_names(code: str) -> str:
    """`run` in core/iir.pxd becomes `ne_iir_run`, and nothing is left that needs Cython's headers."""
    code = re.sub(r"/\*.*?\*/", "", code, flags=re.DOTALL)
    code = CORE_PREFIX.sub("ne_", code)
    code = code.replace("__pyx_v_", "v_").replace("__pyx_", "x_")
    code = code.replace("CYTHON_INLINE", "inline").replace("CYTHON_UNUSED ", "")
    return re.sub(r"\n\s*\n+", "\n", code)


def _with_declarations(code: str, attributes: dict[str, str]) -> str:
    """Cython declares its functions in another section, and defines them in no useful order."""
    signatures = {name: signature for signature, name in SIGNATURE.findall(code)}
    if lost := sorted(attributes.keys() - signatures.keys()):
        raise SystemExit(f"marked for the device, but not found in Cython's C: {', '.join(lost)}")
    declarations = "".join(
        f"{attributes.get(name, ATTRIBUTES['cold'])} {signature};\n" for name, signature in signatures.items()
    )
    first_function = code.index("static inline")
    return code[:first_function] + declarations + code[first_function:]


def device_source(source: str, core: Path) -> str:
    """Plain C99 from the C that Cython made of firmware.pyx. `core` is the folder of the kernels."""
    code = section(source, "type_declarations") + section(single_precision(source), "module_code")
    code = _with_declarations(_with_plain_names(code), marked_attributes(core))
    interface = "\n".join((core.parent / "library" / name).read_text(encoding="utf-8") for name in LIBRARY)
    return PREAMBLE + (core / "lanes.h").read_text(encoding="utf-8") + code + interface
