"""One definition as a person would write it in C: with its comments, its own names and indentation."""

import re

from .pxd import FUNCTION, Definition, Module, Statement
from .tidying import LIMIT, tidied, without_spare_brackets

INDENT = "    "
ATTRIBUTES = {"inline": "NE_INLINE", "hot": "NE_FAST", "apart": "NE_FAST NE_APART", "cold": "NE_SMALL"}
# By the comment beside a loop. One that goes over the parts of an octet is unrolled without.
LOOP_HINTS = {"device: unrolled": "NE_UNROLLED", "device: by fours": "NE_BY_FOURS", "device: rolled": "NE_ROLLED"}
OVER_PARTS = re.compile(r"\bne_maths_PARTS\b")
# A variable keeps a prefix if C, a compiler, a header or this file has a use for its name.
TAKEN = re.compile(
    r"alignas|alignof|asm|auto|bool|case|char|const|constexpr|default|do|double|enum|extern|false|float|goto|inline|int"
    r"|long|nullptr|register|restrict|short|signed|static|struct|switch|true|typedef|typeof|union|unsigned|void"
    r"|volatile|errno|i386|linux|unix|signgam|fabsf|sqrtf|memmove|memset|returned|\w+_t|(?:ne_|neoedge|tmp_|v_|[A-Z_])\w*"
)


def comment(lines: list[str]) -> list[str]:
    if not lines:
        return []
    safe = [line.replace("*/", "* /").replace("/*", "/ *") for line in lines]
    marked = [f"/* {safe[0]}", *(f" * {line}".rstrip() for line in safe[1:])]
    marked[-1] += " */"
    return marked


def _beside(line: str, remarks: list[str]) -> str:
    return " ".join([line, *comment(["; ".join(remarks)] if remarks else [])])


def _declared_name(statement: Statement) -> str:
    """The first name that a field, a member of an enum or a `cdef` declares."""
    names = re.findall(r"\w+", re.split(r"[=,\[]", statement.code)[0])
    return names[-1] if names else ""


def c_name(module: Module, definition: Definition) -> str:
    head = definition.head.code
    named = FUNCTION.match(head) or re.match(r"cdef struct (\w+)", head) or re.match(r"ctypedef .*?\(\*(\w+)", head)
    return f"ne_{module.name}_{named[1] if named else _declared_name(definition.body[0])}"


def _with_decimals(code: str, module: Module) -> str:
    """Cython writes every number of three digits or more in hexadecimal."""
    written = module.text.lower()
    return re.sub(r"\b0x[\dA-Fa-f]+\b", lambda n: n[0] if n[0].lower() in written else str(int(n[0], 16)), code)


def external_names(definition: Definition) -> list[str]:
    """A header defines them, so all that is left to say is what they do."""
    lines = []
    for statement in definition.body:
        lines += statement.above
        if statement.beside:
            in_c = re.search(r'"(\w+)"(\(.*\))?', statement.code)
            lines.append(
                f"{''.join(in_c.groups('')) if in_c else statement.code.strip()}: {'; '.join(statement.beside)}"
            )
    return comment(lines)


def type_lines(module: Module, definition: Definition, code: str) -> list[str]:
    head, *members = (line for line in _with_decimals(code, module).splitlines() if not line.startswith("@"))
    lines = [*comment(definition.head.above), _beside(head.replace("  ", " "), definition.head.beside)]
    waiting = list(definition.body)
    for member in members[:-1]:
        member = without_spare_brackets(member) if member.endswith(",") else member
        if waiting and re.search(rf"(?:\b|^ne_{module.name}_){_declared_name(waiting[0])}\b", member):
            statement = waiting.pop(0)
            lines += [INDENT + line for line in comment(statement.above)]
            member = _beside(member, statement.beside)
        lines.append(INDENT + member)
    return lines + [INDENT + line for statement in waiting for line in comment(statement.above)] + members[-1:]


def _with_notes(code: str, body: list[Statement]) -> str:
    """Puts `@above 3` and `@beside 3` before the C of statement 3 if it has such comments, and drops Cython's `@`."""

    def notes(index: int, has_c: bool) -> str:
        above = f"@above {index}\n" if body[index].above else ""
        return above + (f"@{'beside' if has_c else 'alone'} {index}\n" if body[index].beside else "")

    waiting = []
    for index, statement in enumerate(body):
        if statement.code.lstrip().startswith("cdef ") and "=" not in statement.code:
            declaration = rf"^(?=.*\b__pyx_v_{_declared_name(statement)}\b.*;$)"
            code = re.sub(declaration, notes(index, has_c=True), code, count=1, flags=re.MULTILINE)
        else:
            waiting.append(index)
    placed = []
    *lines, closing = code.splitlines(keepends=True)
    for line in lines:
        if not re.fullmatch(r"@\d+\n", line):
            placed.append(line)
            continue
        while waiting and body[waiting[0]].first_line <= int(line[1:]):
            index = waiting.pop(0)
            placed.append(notes(index, has_c=int(line[1:]) <= body[index].last_line))
    left = [notes(index, has_c=False) for index in waiting]
    return "".join([placed[0], *left, *placed[1:], closing])


def _with_own_names(code: str) -> str:
    for variable in set(re.findall(rf"(\w+){LIMIT}", code)):
        if not re.search(rf"{variable}_end\b", code):
            code = code.replace(variable + LIMIT, f"{variable}_end")
    code = re.sub(r"__pyx_v_(\w+)", lambda name: f"v_{name[1]}" if TAKEN.fullmatch(name[1]) else name[1], code)
    for number, temporary in enumerate(dict.fromkeys(re.findall(r"__pyx_t_\d+", code)), 1):
        code = re.sub(rf"{temporary}\b", f"tmp_{number}", code)
    return re.sub(r"__pyx_r\b", "returned", code).replace("__pyx_L0", "done").replace("__pyx_L", "label_")


def _with_unused_parameters(code: str) -> str:
    """A function that is called through a pointer takes what the others of its kind need."""
    head, _, body = code.partition("\n")
    unused = [name for name in re.findall(r"__pyx_v_\w+", head) if not re.search(rf"\b{name}\b", body)]
    return "".join([f"{head}\n", *(f"(void){name};\n" for name in unused), body])


def _indented(code: str, body: list[Statement]) -> list[str]:
    """Also turns the notes into comments."""
    lines: list[str] = []
    remarks: list[str] = []
    blocks: list[str] = []  # the first line of each that is open
    hint = ""  # for the next loop
    for line in code.splitlines():
        if line.startswith("}"):
            blocks.pop()
        is_case = line.startswith(("case ", "default:"))
        indent = INDENT * (len(blocks) - is_case)
        if note := re.fullmatch(r"@(\w+) (\d+)", line):
            statement = body[int(note[2])]
            if note[1] == "beside" and " ".join(statement.beside) in LOOP_HINTS:
                hint = LOOP_HINTS[statement.beside[0]]
            elif note[1] == "beside":
                remarks += statement.beside
            else:
                lines += [
                    indent + text for text in comment(statement.above if note[1] == "above" else statement.beside)
                ]
            continue
        if line.startswith(("for (", "while (")) and (hint or OVER_PARTS.search(line)):
            line, hint = f"{hint or 'NE_UNROLLED'} {line}", ""
        lines.append(_beside(indent + line, remarks))
        remarks = []
        if line.endswith("{"):
            blocks.append(line)
    return lines


def function_lines(module: Module, definition: Definition, code: str, truths: frozenset[str]) -> list[str]:
    code = tidied(_with_notes(_with_decimals(code, module), definition.body), truths, definition.mark == "cold")
    code = _with_own_names(_with_unused_parameters(code))
    about = definition.head.above + definition.head.beside + definition.docstring
    if definition.mark == "apart":
        code = code.replace("static inline", "static", 1)
    return comment(about) + _indented(f"{ATTRIBUTES[definition.mark]} {code}", definition.body)
