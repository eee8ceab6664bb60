"""Turning the temporaries and jumps in one of Cython's functions back into conditions, loops and returns.

Each rule keeps the meaning by itself, so what no rule knows stays as Cython wrote it. None reorders arithmetic.
The code has one statement in a line, and no indentation. Cython puts every operation in brackets, and so do these
rules, until `without_spare_brackets`."""

import re
from collections.abc import Callable, Iterator
from functools import partial

TEMPORARY = r"__pyx_t_\d+"
LABEL = r"__pyx_L\w+"
LOOP = r"(?:for|while) .*\{\n"
LIMIT = "__limit"  # ends the name of a loop's limit
NOTES = r"(?:@.*\n)*"  # lines that stand for comments

Rule = Callable[[re.Match[str]], str | None]  # gives what replaces the match, or None to leave it


def _rewritten(code: str, pattern: str, rule: Rule | str) -> str:
    """Applies a rule at the start of each line, one match at a time, so that it sees what it has changed."""
    compiled = re.compile(f"^{pattern}", re.MULTILINE)
    position = 0
    while found := compiled.search(code, position):
        new = found.expand(rule) if isinstance(rule, str) else rule(found)
        if new is None:
            position = found.start() + 1
        else:
            code = code[: found.start()] + new + code[found.end() :]
            position = found.start()
    return code


def _closing_lines(code: str, start: int) -> Iterator[int]:
    """Where each line starts that closes the block in which `start` lies: any `} else {`, and then the `}`."""
    depth = 0
    for brace in re.compile(r"^\}|\{$", re.MULTILINE).finditer(code, start):
        depth += 1 if brace[0] == "{" else -1
        if depth < 0:
            yield brace.start()
            if code.startswith("}\n", brace.start()):
                return


def _block_end(code: str, start: int) -> int:
    return max(_closing_lines(code, start))


def _mentions(code: str, name: str) -> int:
    return len(re.findall(rf"\b{name}\b", code))


def _may_change(code: str, name: str) -> bool:
    return bool(re.search(rf"\b{name} = |&{name}\b", code))


def _holds_throughout(value: str, part: str, code: str) -> bool:
    """Whether a value is made only of constants, and of variables that this part of the code cannot change."""
    if re.search(r"->|\[|\w\(|\(\*|__pyx_t_|[A-Za-z_]\w*\.", value):
        return False
    return not any(_may_change(part, name) or f"&{name}" in code for name in re.findall(r"__pyx_v_\w+", value))


def _is_read(code: str, start: int, temporary: str) -> bool:
    """Whether the next line that has the temporary does more than give it a new value."""
    line = re.compile(rf"^.*\b{temporary}\b.*", re.MULTILINE).search(code, start)
    if line is None or line[0].startswith(f"for ({temporary} = "):
        return False
    return not line[0].startswith(f"{temporary} = ") or _mentions(line[0], temporary) > 1


def _outermost(expression: str) -> str:
    """`(f(a) < b[2])` gives `f < b`."""
    inner = expression[1:-1] if expression.startswith("(") and expression.endswith(")") else expression
    while (shorter := re.sub(r"\([^()\[\]]*\)|\[[^()\[\]]*\]", "", inner)) != inner:
        inner = shorter
    return inner


def _negated(condition: str) -> str:
    """`a < b` does not become `a >= b`, which differs for NaN."""
    return condition[2:-1] if condition.startswith("(!") and " " not in _outermost(condition) else f"(!{condition})"


def _without_bare_blocks(code: str) -> str:
    while found := re.search(r"^\{\n", code, re.MULTILINE):
        end = _block_end(code, found.end())
        code = code[: found.start()] + code[found.end() : end] + code[end + len("}\n") :]
    return code


def _without_unused_labels(code: str) -> str:
    return _rewritten(code, rf"({LABEL}):;\n", lambda found: None if f"goto {found[1]};" in code else "")


def _with_returns(code: str) -> str:
    """Cython sets a result, and jumps to the function's end."""
    code = _rewritten(code, r"__pyx_r = (.*);\ngoto __pyx_L0;\n", r"return \1;\n")
    if code.endswith("__pyx_L0:;\n}\n"):
        code = code.replace("goto __pyx_L0;", "return;")
    code = _without_unused_labels(code)
    code = _rewritten(code, r"__pyx_r = (.*);\nreturn __pyx_r;\n", r"return \1;\n")
    if "__pyx_r = " not in code:
        code = code.replace("return __pyx_r;\n", "")
    return _rewritten(code, r"(return.*;\n)break;\n", r"\1")


def _value_in_place(found: re.Match[str]) -> str | None:
    """`t = a; x = t;` becomes `x = a;`, and likewise for `if (t)` and `return t`, unless t is read again."""
    temporary, value, use = found["temporary"], found["value"], found["use"]
    ways_on = [found.end()]
    if use.endswith("{\n"):
        ways_on += _closing_lines(found.string, found.end())
    is_set_again = use.startswith(f"{temporary} = ")
    if _mentions(use, temporary) != 1 + is_set_again:
        return None
    if not is_set_again and any(_is_read(found.string, start, temporary) for start in ways_on):
        return None
    before, _, after = use.rpartition(temporary)
    return before + value + after


def _index_in_place(found: re.Match[str]) -> str | None:
    """For `a[k] += b`, Cython keeps k in a temporary."""
    temporary, value, use = found.groups()
    if not _holds_throughout(value, use, found.string) or _is_read(found.string, found.end(), temporary):
        return None
    return (
        use.replace(f"[{temporary}]", f"[{value}]")
        if use.count(f"[{temporary}]") == _mentions(use, temporary)
        else None
    )


def _with_values_in_place(code: str) -> str:
    temporary = "(?P=temporary)"
    use = rf"(?:[^(\n]*|\(.*\)) = (?:{temporary}|\(!{temporary}\));|return {temporary};|if \(!?{temporary}\) .*"
    return _rewritten(code, rf"(?P<temporary>{TEMPORARY}) = (?P<value>.*);\n(?P<use>(?:{use})\n)", _value_in_place)


def _is_truth(value: str, truths: frozenset[str]) -> bool:
    """C's `a || b` gives 0 or 1, where Cython's `a or b` gives a or b. For a truth that is the same."""
    outermost = _outermost(value)
    if " ? " in outermost:
        return False
    if re.search(r"^!| (?:[<>]=?|[=!]=|&&|\|\|) ", outermost):
        return True
    return re.split(r"\.|->|__pyx_v_", outermost)[-1] in truths


def _operand_as_jump(truths: frozenset[str], found: re.Match[str]) -> str | None:
    """Puts an operand of `and` or `or` on one line: `if (a) goto next;` or `if (a) { t = 1; goto done; }`."""
    tested, value = found["tested"], found["value"] or found["tested"]
    if found["temporary"] not in (None, tested) or (found["result"] and found["copied"] != tested):
        return None
    if re.fullmatch(TEMPORARY, value) or not _is_truth(value, truths):
        return None
    jumps_if_true = bool(found["not"]) == bool(found["else"])
    if not found["else"] and found["result"]:
        return None
    jump = f"goto {found['label']};"
    if found["result"]:
        jump = f"{{ {found['result']} = {int(jumps_if_true)}; {jump} }}"
    return f"if ({value if jumps_if_true else _negated(value)}) {jump}\n"


def _last_operands_joined(truths: frozenset[str], found: re.Match[str]) -> str | None:
    condition, result, value, label, last = found.groups()
    if not _is_truth(last, truths):
        return None
    joined = f"{condition} || {last}" if value == "1" else f"{_negated(condition)} && {last}"
    return f"{result} = ({joined});\n{label}:;\n"


def _jumps_joined(found: re.Match[str]) -> str:
    skips, label, condition, jump = found.groups()
    return f"if (({_negated(skips)} && {condition})) {jump}\n{label}:;\n"


def _with_conditions(code: str, truths: frozenset[str]) -> str:
    """`a < b < c`, `a if c else b`, `and` and `or` become expressions again."""
    chained = rf"({TEMPORARY}) = (.*);\nif \(\1\) \{{\n\1 = ((?:(?!\1\b).)*);\n\}}\n"
    choice = rf"if \((.*)\) \{{\n({TEMPORARY}) = (.*);\n\}} else \{{\n\2 = (.*);\n\}}\n"
    operand = (
        rf"(?:(?P<temporary>{TEMPORARY}) = (?P<value>.*);\n)?if \((?P<not>!?)(?P<tested>.*)\) \{{\n"
        rf"(?P<else>\}} else \{{\n)?(?:(?P<result>{TEMPORARY}) = (?P<copied>.*);\n)?"
        rf"goto (?P<label>{LABEL}_(?:next_or|next_and|bool_binop_done));\n(?(else)|\}} else \{{\n)\}}\n"
    )
    last_operands = rf"if \((.*)\) \{{ ({TEMPORARY}) = ([01]); goto ({LABEL}); \}}\n\2 = (.*);\n\4:;\n"
    jump_over_jump = rf"if \((.*)\) goto ({LABEL});\nif \((.*)\) (goto {LABEL};|\{{ .* \}})\n\2:;\n"
    before = ""
    while code != before:
        before = code
        code = _rewritten(code, chained, r"\1 = (\2 && \3);\n")
        code = _with_values_in_place(code)
        code = _rewritten(code, choice, r"\2 = ((\1) ? \3 : \4);\n")
        code = _rewritten(code, operand, partial(_operand_as_jump, truths))
        code = _rewritten(code, last_operands, partial(_last_operands_joined, truths))
        code = _rewritten(code, jump_over_jump, _jumps_joined)
        code = _without_unused_labels(code)
    return code


def _with_elses(code: str) -> str:
    """Each branch of `if … elif … else` ends with a jump past the others."""
    for jump in reversed(list(re.finditer(r"^goto (__pyx_L[1-9]\d*);\n\}\n", code, re.MULTILINE))):
        label = code.index(f"{jump[1]}:;\n")
        if not jump.end() <= label < min(_closing_lines(code, jump.end())):
            continue
        others = code[jump.end() : label]
        first = re.match(rf"({NOTES})(if \(.*\) \{{\n)", others)
        if first and _block_end(others, first.end()) == len(others) - len("}\n") and "@above" not in first[1]:
            branch = f"{first[1]}}} else {others[first.start(2) :]}"
        else:
            branch = f"}} else {{\n{others}}}\n"
        code = code[: jump.start()] + branch + code[label:]
    return code


def _loops(code: str, head: str) -> list[tuple[re.Match[str], int]]:
    """Each loop's head, and where its closing line starts."""
    return [(found, _block_end(code, found.end())) for found in re.finditer(f"^{head}", code, re.MULTILINE)]


def _with_breaks(code: str) -> str:
    for head, end in _loops(code, LOOP):
        label = re.match(rf"\}}\n({LABEL}_break):;", code[end:])
        if label and "switch (" not in code[head.end() : end]:
            jump = f"goto {label[1]};"  # it is padded, so that the other loops stay where they were found
            code = code[: head.end()] + code[head.end() : end].replace(jump, "break;".ljust(len(jump))) + code[end:]
    code = re.sub(rf"goto {LABEL}_continue;", "continue;", code)
    return re.sub(r" +\n", "\n", code)


def _counted_loop(counters: set[str], found: re.Match[str]) -> str | None:
    """The loop's own variable does the counting. Its limit is still worked out only once, unless it cannot change."""
    code, variable, limit = found.string, found["variable"], found["limit"]
    if variable not in counters:
        return None
    loop = code[found.start("variable") : _block_end(code, found.end())]
    kept, value = found["kept"], found["value"]
    setting = f"{kept} = {value};\n" if kept else ""
    if kept == limit and f"\nint {kept};" in code and not _is_read(code, found.end(), kept):
        if _holds_throughout(value, loop, code):
            setting, limit = "", value
        else:
            setting, limit = f"{variable}{LIMIT} = {value};\n", variable + LIMIT
    step = {"+=1": "++", "-=1": "--"}.get(found["step"], found["step"].replace("+=", " += ").replace("-=", " -= "))
    return f"{setting}for ({variable} = {found['first']}; {variable} {found['test']} {limit}; {variable}{step}) {{\n"


def _with_loops(code: str) -> str:
    head = (
        rf"for \((?P<counter>{TEMPORARY}) = (?P<first>.*); (?P=counter) (?P<test>[<>]) (?P<limit>.*); "
        r"(?P=counter)(?P<step>[-+]=.*)\) \{\n(?P<variable>__pyx_v_\w+) = (?P=counter);\n"
    )
    # A loop in C leaves its variable one step further, so it must be an int that only its loops use and none changes.
    loops = _loops(code, head)
    counters = set()
    for variable in {found["variable"] for found, _ in loops}:
        bodies = [code[found.end() : end] for found, end in loops if found["variable"] == variable]
        is_private = _mentions(code, variable) == 1 + sum(1 + _mentions(body, variable) for body in bodies)
        if is_private and f"\nint {variable};" in code and not any(_may_change(body, variable) for body in bodies):
            counters.add(variable)
    for variable in counters:
        code = code.replace(f"\nint {variable};", f"\nint {variable};\nint {variable}{LIMIT};")
    code = _rewritten(code, rf"(?:(?P<kept>{TEMPORARY}) = (?P<value>.*);\n)?{head}", partial(_counted_loop, counters))
    return _rewritten(code, r"while \(1\) \{\nif \(!(.*)\) break;\n", r"while (\1) {\n")


def _without_unused_variables(code: str) -> str:
    declaration = rf"(?!return )[\w *]+[ *]({TEMPORARY}|__pyx_r|\w+{LIMIT});\n"
    return _rewritten(code, declaration, lambda found: "" if _mentions(code, found[1]) == 1 else None)


def _are_spare(before: str, inside: str, after: str) -> bool:
    """Whether a pair of brackets can go. Those that show the order of arithmetic stay."""
    if re.search(r"(?:\w|^if |^for |^while |^switch |else if )$", before) or not inside:
        return False  # of a call or a statement
    outermost = _outermost(f"({inside})")
    if re.fullmatch(r"(?:__pyx_v_|ne_)[\w.>-]+", outermost) and inside[-1] in "])" and inside[0] != "(":
        return True  # an element or a call binds tighter than anything around it
    if re.search(r"(?:[^=!<>]= |[(\[]|, |^return )$", before) and re.match(r"[;,)\]]", after):
        return True  # around a whole value
    is_operand = re.search(r"(?:[^=!<>]= |\(|, |^return |&& |\|\| )$", before) and re.match(
        r"[;,)]| [&|]{2}| \?", after
    )
    operators = set(re.findall(r"&&|\|\||\?", outermost))
    around = set(re.findall(r"&&|\|\||\?", before[-3:] + after[:3]))
    return bool(is_operand) and (not operators or operators == around != {"?"})


def without_spare_brackets(line: str) -> str:
    position = 0
    while (start := line.find("(", position)) >= 0:
        end = start + 1
        while line.count("(", start, end) > line.count(")", start, end):
            end = line.index(")", end) + 1
        before, inside, after = line[:start], line[start + 1 : end - 1], line[end:]
        if _are_spare(before, inside, after):
            line = before + inside + after
        else:
            position = start + 1
    return line


def tidied(code: str, truths: frozenset[str], is_cold: bool) -> str:
    """`truths` are the names of the variables, fields and functions that are a `bint`."""
    code = _without_bare_blocks(code)
    # GCC takes a `return` in a loop to be rare. In the interpreter it is the rule, and that guess costs 1 %.
    if is_cold or not any("goto __pyx_L0;" in code[head.end() : end] for head, end in _loops(code, LOOP)):
        code = _with_returns(code)
    code = _with_conditions(code, truths)
    code = _rewritten(code, rf"({TEMPORARY}) = (.*);\n(\(.*\[\1\].* = .*;\n)", _index_in_place)
    code = _with_loops(_with_breaks(_with_elses(code)))
    code = _without_unused_variables(_without_unused_labels(code))
    code = _rewritten(code, r"((?:(?!\w\().)+) = \(\1 ([-+*/|&^]|<<|>>) (.*)\);\n", r"\1 \2= \3;\n")
    head, *body = code.splitlines()
    return "".join(f"{line}\n" for line in [head, *map(without_spare_brackets, body)])
