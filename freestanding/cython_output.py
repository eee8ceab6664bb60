"""Finding the kernels' types and functions in the C that Cython writes."""

import re

SECTION_START = "/* #### Code section: "  # how Cython heads each part of its output
DOUBLE_LITERAL = re.compile(r"(?<![\w.])(\d+\.\d*(?:e[-+]?\d+)?|\d+e[-+]?\d+)(?![\w.])")
CAST_TO_LANES = re.compile(r"(?<=\()\(ne_lanes\)")
CORE_PREFIX = re.compile(r"__pyx_[tfe]_\d+core_\d+")  # of the types, functions and enums in kernels/core
QUOTED_SOURCE = re.compile(r'/\* "[^"\n]+":(\d+)\n.*?\*/', re.DOTALL)  # stands before the C of each line
COMMENT = re.compile(r"/\*.*?\*/", re.DOTALL)

# In each of these the group is the name. An enum goes by that of its first member.
DEFINITIONS = (
    re.compile(r"^static inline [^(\n]*?(\w+)\(.*\) \{\n(?:.*\n)*?\}$", re.MULTILINE),
    re.compile(r"^struct (\w+) \{\n[^}]*\};", re.MULTILINE),
    re.compile(r"^enum +\{[\s@\d]*(\w+)[^}]*\};", re.MULTILINE),
    re.compile(r"^typedef [^(\n]*\(\*(\w+)\).*;", re.MULTILINE),
)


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


def definitions(source: str) -> dict[str, str]:
    """The C of each type and function, by name: `run` in core/iir.pxd is `ne_iir_run`.

    No line is indented or empty. A line such as `@12` says that the C of line 12 of the .pxd follows."""
    code = section(source, "type_declarations") + section(single_precision(source), "module_code")
    code = COMMENT.sub("", QUOTED_SOURCE.sub(r"@\1", code))
    code = CORE_PREFIX.sub("ne_", code)
    code = code.replace("CYTHON_INLINE", "inline").replace("CYTHON_UNUSED ", "")
    # Cython takes a whole number's literal for a long. The kernels count in 32 bits, as a device's long does.
    code = re.sub(r"\blong\b", "int", code)
    code = re.sub(r"\b(\d+)L\b", r"\1", code)
    return {
        found[1]: "".join(f"{line.strip()}\n" for line in found[0].splitlines() if line.strip())
        for pattern in DEFINITIONS
        for found in pattern.finditer(code)
    }
