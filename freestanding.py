"""Build step: make Cython's C single precision, and cut the device's C out of it."""

import re
from pathlib import Path

SECTION = "/* #### Code section: {} ### */"
DOUBLE_LITERAL = re.compile(r"(?<![\w.])(\d+\.\d*(?:e[-+]?\d+)?|\d+e[-+]?\d+)(?![\w.])")
# On a device, what runs for every sample is compiled for speed and all else for size.
ATTRIBUTES = {
    "NE_INLINE": r"iir_(filter|times)|maths_(sum_octet|smaller|groups|ratio)|stage_(width|window)_of"
    r"|engine_(steps_ready|move_down)|loader_describe",
    "NE_FAST": r"iir_run|maths_(partial_dots|sort)|extremes_(extremes|span)|glr_(mean_error|split_at|glr_sums_of)"
    r"|stage_(each_window|has_no_gap)|nleo_cell|set8_(set8_of|burg)|waveform_moments|engine_(advance|make_room)|quality_(run_faults|judge)|entropy_(shannon|count)|engine_invoke|resample_run",
    "NE_SMALL": r"",
}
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
EPILOGUE = "typedef char handle_holds_the_engine[sizeof(neoedge) >= sizeof(struct Engine) ? 1 : -1];\n"


def section(source: str, name: str) -> str:
    start = source.index(SECTION.format(name)) + len(SECTION.format(name))
    return source[start : source.index(SECTION.partition("{")[0], start)]


def single_precision(source: str) -> str:
    """Cython has no float literal, and one double in a sum would change the bits."""
    code = section(source, "module_code")
    single = re.sub(r"\bdouble\b", "float", DOUBLE_LITERAL.sub(r"\1f", code))
    # C spreads a float over the lanes by itself, and refuses the cast that Cython puts on a divisor.
    return source.replace(code, re.sub(r"(?<=\()\(ne_lanes\)", "", single))


def attribute_of(signature: str) -> str:
    return next(name for name, pattern in ATTRIBUTES.items() if re.search(rf"\bne_({pattern})", signature))


def device_source(source: str, lanes_header: Path) -> str:
    """Plain C99 from the C of firmware.pyx."""
    code = section(source, "type_declarations") + section(single_precision(source), "module_code")
    code = re.sub(r"/\*.*?\*/", "", code, flags=re.DOTALL)
    code = re.sub(r"__pyx_[tfe]_\d+core_\d+", "ne_", code)
    code = re.sub(r"\bne_loader_Engine\b", "Engine", code)
    code = code.replace("__pyx_v_", "v_").replace("__pyx_", "x_")
    code = code.replace("CYTHON_INLINE", "inline").replace("CYTHON_UNUSED ", "")
    code = re.sub(r"\n\s*\n+", "\n", code)
    # Cython declares its functions in another section, and defines them in no useful order.
    signatures = re.findall(r"^(static inline .*\)) \{$", code, re.MULTILINE)
    declarations = "".join(f"{attribute_of(line)} {line};\n" for line in signatures)
    first_function = code.index("static inline")
    code = code[:first_function] + declarations + code[first_function:]
    return PREAMBLE + lanes_header.read_text(encoding="utf-8") + code + EPILOGUE
