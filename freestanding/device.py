"""Putting neoedge.c together: the preamble, the headers, each .pxd file in turn, and the hand-written interface."""

import re
from pathlib import Path

from .cython_output import definitions
from .pxd import FUNCTION, Module, imported_modules
from .writing import c_name, comment, external_names, function_lines, type_lines

PREAMBLE = Path(__file__).with_name("preamble.h")
HEADERS = ("lanes.h", "octets.h")  # of kernels/core
# The hand-written interface, from kernels/library. Each file may use those before it.
LIBRARY = ("handle.c", "findings.c", "stored_state.c", "state.c", "running.c", "outputs.c", "self_test.c", "words.c")
SIGNATURE = re.compile(r"^((?:NE_\w+ )+static [^(\n]*?(\w+)\(.*\)) \{$", re.MULTILINE)
TABLE_ROW = re.compile(r"^ *case \d+:\n *return ne_table_kernel\(ne_(\w+)_prepare, ne_\1_run\);.*\n", re.MULTILINE)


def _truths(modules: list[Module]) -> frozenset[str]:
    """The names that are declared as `bint`. A function's is that in C."""
    names = set()
    for module in modules:
        names.update(re.findall(r"\bbint (\w+)(?=[,)])", module.text))
        names.update(f"ne_{module.name}_{name}" for name in re.findall(r"\binline bint (\w+)", module.text))
        for declared in re.findall(r"^ +(?:cdef )?bint ([\w, ]+)", module.text, re.MULTILINE):
            names.update(re.findall(r"\w+", declared))
    return frozenset(names)


def _heading(name: str) -> str:
    return f"\n/* {f' {name} '.center(114, '=')} */\n"


def _declared_ahead(functions: str) -> list[str]:
    """The prototypes of those that are called above their definition."""
    return [
        f"{found[1]};\n"
        for found in SIGNATURE.finditer(functions)
        if re.search(rf"\b{found[2]}\b", functions[: found.start()])
    ]


def _module_source(module: Module, in_c: dict[str, str], truths: frozenset[str]) -> str:
    header = comment(module.header)
    types, functions = [], []
    for definition in module.definitions:
        if definition.head.code.startswith("cdef extern"):
            header += external_names(definition)
            continue
        name = c_name(module, definition)
        if name not in in_c:
            raise SystemExit(f"{module.name}.pxd, line {definition.head.first_line}: {name} is not in Cython's C")
        if FUNCTION.match(definition.head.code):
            functions.append("\n".join(function_lines(module, definition, in_c[name], truths)) + "\n")
        else:
            types.append("\n".join(type_lines(module, definition, in_c[name])) + "\n")
    opening = _heading(f"core/{module.name}.pxd") + "".join(f"{line}\n" for line in header)
    return "\n".join([opening, *types, *_declared_ahead("".join(functions)), *functions])


def _with_optional_stages(code: str) -> str:
    """Only the table names a stage. Every function is static and inline, so one that is not named takes no flash."""
    stages = TABLE_ROW.findall(code)
    if len(stages) != code.count("ne_table_kernel(ne_") - code.count("ne_table_kernel(ne_stage_Prepare"):
        raise SystemExit("table.pxd: each row must return kernel(NAME.prepare, NAME.run)")
    entries = {f"ne_{stage}_{function}" for stage in stages for function in ("prepare", "run")}
    code = SIGNATURE.sub(lambda found: f"NE_OPTIONAL {found[0]}" if found[2] in entries else found[0], code)
    return TABLE_ROW.sub(
        lambda row: f"#if !defined(NEOEDGE_CHOSEN_STAGES) || defined(NEOEDGE_WITH_{row[1].upper()})\n{row[0]}#endif\n",
        code,
    )


def device_source(source: str, core: Path) -> str:
    """Plain C99 from Cython's C, of the modules that firmware.pyx imports. `core` is the folder of the kernels."""
    modules = imported_modules(core.parent / "firmware.pyx", core)
    in_c, truths = definitions(source), _truths(modules)
    parts = [PREAMBLE.read_text(encoding="utf-8")]
    parts += [_heading(f"core/{name}") + (core / name).read_text(encoding="utf-8") for name in HEADERS]
    parts.append(_with_optional_stages("".join(_module_source(module, in_c, truths) for module in modules)))
    for name in LIBRARY:
        parts.append(_heading(f"library/{name}") + (core.parent / "library" / name).read_text(encoding="utf-8"))
    return "".join(parts)
