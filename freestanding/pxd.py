"""What Cython drops from a .pxd file: its comments, its docstrings and its marks for the device."""

import re
import textwrap
from dataclasses import dataclass, field
from pathlib import Path

# The line above a function may say how a device compiles it. A function with no such line is cold.
MARK = "device: "
MARKS = ("inline", "hot", "apart", "cold")
FUNCTION = re.compile(r"cdef inline [^(]*?(\w+)\(")
IMPORT = re.compile(r"^(?:from|cimport) core\.(\w+)", re.MULTILINE)
QUOTES = '"""'


@dataclass
class Statement:
    """A line of code, or several that brackets hold together."""

    first_line: int
    last_line: int
    code: str
    above: list[str]  # the lines of comment before it
    beside: list[str]  # and those at the ends of its own lines


@dataclass
class Definition:
    """A function, struct, enum, typedef or block of external names."""

    head: Statement
    mark: str = "cold"
    docstring: list[str] = field(default_factory=list)
    body: list[Statement] = field(default_factory=list)


@dataclass(frozen=True)
class Module:
    name: str
    text: str
    header: list[str]
    definitions: list[Definition]


def _statements(lines: list[str], start: int) -> list[Statement]:
    """A docstring is a statement too. Comments after all the code are above an empty one."""
    statements = []
    above: list[str] = []
    unfinished = None
    for number, line in enumerate(lines[start:], start + 1):
        statement = unfinished or Statement(number, number, "", above, [])
        is_docstring = (statement.code or line).lstrip().startswith(QUOTES)
        code, has_comment, comment = (line, "", "") if is_docstring else line.partition("#")
        if not unfinished and not code.strip():
            if has_comment:
                above.append(comment.removeprefix(" "))
            continue
        statement.last_line = number
        statement.code += code.rstrip() + "\n"
        if has_comment:
            statement.beside.append(comment.strip())
        if is_docstring:
            goes_on = statement.code.count(QUOTES) == 1
        else:
            goes_on = sum(map(statement.code.count, "([")) > sum(map(statement.code.count, ")]"))
        unfinished = statement if goes_on else None
        if not goes_on:
            statements.append(statement)
            above = []
    if above:
        statements.append(Statement(len(lines), len(lines), " ", above, []))
    return statements


def _mark(path: Path, statement: Statement) -> str:
    """Takes the mark out of the statement's comments."""
    marks = [line for line in statement.above if line.startswith(MARK)]
    if not marks:
        return "cold"
    mark = marks[0].removeprefix(MARK)
    if mark not in MARKS or marks != statement.above[-1:] or not FUNCTION.match(statement.code):
        raise SystemExit(f"{path}: '{marks[0]}' must be inline, hot, apart or cold, and just above a function")
    statement.above.pop()
    return mark


def read_module(path: Path) -> Module:
    text = path.read_text(encoding="utf-8")
    lines = text.splitlines()
    header = []
    for line in lines:
        if not line.startswith("#") or line.startswith(f"# {MARK}"):
            break
        header.append(line[2:])
    definitions: list[Definition] = []
    for statement in _statements(lines, len(header)):
        mark = _mark(path, statement)
        if IMPORT.match(statement.code):
            header += statement.above + statement.beside
        elif not statement.code.startswith(" "):
            definitions.append(Definition(statement, mark))
        elif statement.code.lstrip().startswith(QUOTES):
            definitions[-1].docstring = textwrap.dedent(statement.code).replace(QUOTES, "").strip().splitlines()
        else:
            definitions[-1].body.append(statement)
    return Module(path.stem, text, header, definitions)


def imported_modules(pyx: Path, core: Path) -> list[Module]:
    """All that a .pyx file needs of `core`, each after those that it imports."""
    modules: dict[str, Module] = {}

    def add_imports(text: str) -> None:
        for name in IMPORT.findall(text):
            if name not in modules:
                module = read_module(core / f"{name}.pxd")
                add_imports(module.text)
                modules[name] = module

    add_imports(pyx.read_text(encoding="utf-8"))
    return list(modules.values())
