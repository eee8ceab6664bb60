"""A model of a Cortex-M4's cycles, from Arm's Technical Reference Manual (DDI 0439D, sections 3.3 and 7.2.3).

The memory has no wait states. Where the manual gives a range, or lets two instructions overlap, it has both ends.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum


class Pipelining(IntEnum):
    BEST = 0
    WORST = 1


MODELLED = "a model of a Cortex-M4 with no wait states, and no timing of a board"
REFILL = (1, 3)  # after a branch that is taken
CONDITION = "(?:eq|ne|cs|cc|mi|pl|vs|vc|hi|ls|ge|lt|gt|le)?"
MULTIPLY_ADD = "v(?:n?ml|fn?m)[as]"
SINGLE_LOAD, SINGLE_STORE = "ldr(?:s?[bh])?|vldr", "str[bh]?|vstr"
ARITHMETIC = f"vadd|vsub|vn?mul|vdiv|vsqrt|vcvt[rbt]?|{MULTIPLY_ADD}"
# All others take one cycle, but for those that move several words.
CYCLES = {
    MULTIPLY_ADD: (3, 3),
    "vdiv|vsqrt": (14, 14),
    "[su]div": (2, 12),
    "tb[bh]": (2, 3),
    "mrs|msr|cpsi[de]": (1, 2),
    "ldrex[bh]?|strex[bh]?": (2, 2),
}
LINE = re.compile(r"(?m)^ *(?P<address>\w+):\t(?P<code>[0-9a-f ]+)\t(?P<name>[a-z]\w*)\S*\t?(?P<operands>[^@;<\n]*)")
REGISTER = re.compile(r"\b(?:[rsd]\d+|sl|fp|ip|sp|lr|pc)\b")


@dataclass(frozen=True)
class Instruction:
    address: int
    size: int  # bytes
    name: str  # with its condition, and without what follows a dot
    operands: str

    def is_a(self, names: str) -> re.Match[str] | None:
        return re.fullmatch(f"(?:{names}){CONDITION}", self.name)

    @property
    def registers(self) -> list[str]:
        return REGISTER.findall(self.operands)

    @property
    def address_registers(self) -> list[str]:
        is_multiple = self.is_a("v?(?:ld|st)m(?:ia|db)?")
        return self.registers[:1] if is_multiple else REGISTER.findall(self.operands.partition("[")[2])

    @property
    def words(self) -> int:
        """That it moves from or to memory."""
        if self.is_a(f"{SINGLE_LOAD}|{SINGLE_STORE}"):
            return 2 if self.registers[0].startswith("d") else 1
        if self.is_a("ldrd|strd"):
            return 2
        listed = self.operands.partition("{")[2]
        between = sum(int(last) - int(first) - 1 for first, last in re.findall(r"(\d+)-[rsd](\d+)", listed))
        return (len(REGISTER.findall(listed)) + between) * (2 if listed.startswith("d") else 1)


def instructions_in(listing: str) -> Iterator[Instruction]:
    """`listing` is what `objdump -d` prints."""
    for line in LINE.finditer(listing):
        size = len(line["code"].replace(" ", "")) // 2
        yield Instruction(int(line["address"], 16), size, line["name"], line["operands"].strip())


def _alone(one: Instruction, pipelining: Pipelining) -> int:
    for names, ends in CYCLES.items():
        if one.is_a(names):
            return ends[pipelining]
    if one.is_a("vmov") and not all(re.match(r"[sd]\d", name) for name in one.registers):
        return 2  # between the core and the FPU
    if one.is_a("str[bh]?") and len(one.address_registers) == 1:
        return 1  # it stores while the next one runs
    return 1 + one.words


def _stalls(one: Instruction, following: Instruction) -> bool:
    """Whether `following` needs the result a cycle before it is there."""
    if one.is_a(ARITHMETIC):
        # Most only write their first register. A multiply-add reads it too, but a cycle later.
        reads_first = following.is_a("vcmpe?|vstr")
        return one.registers[0] in following.registers[0 if reads_first else 1 :]
    gives_integer = one.registers and not one.words and not one.is_a(r"v\w+|cm[pn]|tst|teq|bl?x|cbn?z|tb[bh]")
    return bool(gives_integer) and one.registers[0] in following.address_registers


def _overlaps(one: Instruction, following: Instruction) -> bool:
    if re.fullmatch("it[te]*", following.name):
        return one.size == 2
    is_load = one.is_a(SINGLE_LOAD) and one.words == 1 and one.registers[0] != "pc"
    is_single = following.is_a(f"{SINGLE_LOAD}|{SINGLE_STORE}") and _alone(following, Pipelining.BEST) == 2
    return bool(is_load and is_single and one.registers[0] not in following.address_registers)


def cycles_of(one: Instruction, following: Instruction, pipelining: Pipelining) -> int:
    """With what it adds to or takes off the one after it, and without the refill after a branch."""
    cycles = _alone(one, pipelining) + _stalls(one, following)
    if pipelining == Pipelining.BEST:
        return cycles - _overlaps(one, following)
    return cycles + ("pc" in one.address_registers)  # a constant can contend with the fetching of code
