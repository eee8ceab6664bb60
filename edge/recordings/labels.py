"""What a label says: the kind of signal, its electrodes and its side. Every file, source and table shares this."""

import re
from collections.abc import Sequence
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

REFERENCE = "REF"  # the second electrode of a signal whose label names only one
# Newborn montages use the older names of the 10-20 system.
OLD_NAMES = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6", "M1": "A1", "M2": "A2"}
SCALP = re.compile(r"(FP|AF|FC|FT|CP|TP|PO|F|C|T|P|O)(10|[1-9]|Z)")
_SITE = rf"(?:{SCALP.pattern}|[AM][12])"
ACTIVE = re.compile(rf"\b{_SITE}(?=\b|{_SITE}\b|(REF|AV[EG]|LE)\b)")
BANK_NAME = re.compile(r"(\d-)?(?P<bank>[A-H])(?P<number>\d\d?)")

# These match a label in capitals, with spaces for underscores.
ECG = re.compile(r"E[CK]G")
NOT_EEG = re.compile(
    r"RESP|EFFORT|EMG|EOG|STATUS|STIM|TRIG|EVENT|MARK|S[PA]O2|PLETH|PULS|ACCEL|GYRO|FLOW|THOR|ABD|PHOTIC|IMPED|ANNOT"
    r"|LABEL|BATTERY|SNOR|CO2|PPG|PRESS|OHM|\b(AUX|POS|BODY|NASAL|CHIN|LIGHT|SOUND|AEEG|TEMP(?!ORAL))"
    r"|\b(HR|ACC ?[XYZ]?|DC|MIC|LEG|SAT|[LR]OC|EYE|IMP|CFM|ABP)(?![A-Z])|^I+$|^(EEG )?E[12]\W*[AM][12]$"
)
SAYS_EEG = re.compile(r"EEG|FRONTAL|CENTRAL|PARIETAL|TEMPORAL|OCCIPITAL|HEMI[A-Z]*|CROSS[A-Z]*")
INPUT = re.compile(r"(CH|CHAN|CHANNEL|EXG|EXG CHANNEL|ELECTRODE)? ?\d*")  # an amplifier's, by its number
SOCKET = re.compile(r"(\d-)?[A-H] ?\d+(-.*)?")
SIDES = {
    "left": re.compile(r"\b(L|LT|LH|LEFT[A-Z]*|LINKS|GAUCHE)(?![A-Z])"),
    "right": re.compile(r"\b(R|RT|RH|RIGHT[A-Z]*|RECHTS|DROITE?)(?![A-Z])"),
}
ANY_SIDE = re.compile("|".join(words.pattern for words in SIDES.values()))
# The type of signal, a unit, and the number that tells equal labels apart.
NO_PART_OF_A_NAME = re.compile(r"EEG|\b(POL|RAW|[UΜM]V)\b|#\d+$")
PUNCTUATION = " .:/-–—()[]'\""


class Kind(StrEnum):
    EEG = "eeg"
    ECG = "ecg"
    OTHER = "other"
    UNKNOWN = "unknown"  # nothing says what it is


class Label(NamedTuple):
    """A signal is the voltage at its active electrode less that at its reference."""

    kind: Kind
    active: str
    reference: str
    side: str  # "left", "right" or "middle", or "" where the label does not say
    has_other_word: bool  # as `EEG OSAT` and `Quality C3` have, which may be what the signal really is


def kind_named(text: str) -> Kind | None:
    """From a channel's type in BIDS, LSL or MNE. None if it says nothing."""
    name = text.strip().lower()
    if name in ("", "n/a", "unknown", "none"):
        return None
    if name in ("ecg", "ekg"):
        return Kind.ECG
    return Kind.EEG if "eeg" in name or name in ("ecog", "exg") else Kind.OTHER


def _usual_name(electrode: str) -> str:
    """`E 017` and `E17` are one. `P04` is not `P4`, since it may be a slip for `PO4`."""
    name = re.sub(r"^(E|[A-Z]{2,})?0+(?=\d)", r"\1", electrode.strip(PUNCTUATION).replace(" ", ""))
    return OLD_NAMES.get(name, name)


def _ends(name: str) -> tuple[str, str]:
    site = ACTIVE.search(name)
    before, after = (name[: site.start()], name[site.end() :]) if site else ("", "")
    if site and (not before.endswith("-") or INPUT.fullmatch(before[:-1])):
        # A word for the side, or the number that MNE gives to equal labels, is no reference.
        first, second = site[0], re.sub(rf"{ANY_SIDE.pattern}|-\d$", "", after)
    else:
        first, second, *_ = *re.split(r"[-–:]", name, maxsplit=1), ""
    return _usual_name(first), _usual_name(second) or REFERENCE


def _side(name: str, ends: Sequence[str]) -> str:
    """Odd electrodes are on the left, even ones on the right, and those that end in Z on the midline."""
    worded = {side for side, words in SIDES.items() if words.search(name)}
    scalp = [end for end in ends if is_scalp(end)]
    numbered = {"left" if int(end[-1]) % 2 else "right" for end in scalp if end[-1].isdigit()}
    if worded and numbered and worded != numbered:
        return ""
    sides = numbered if scalp else worded
    return sides.pop() if len(sides) == 1 else "middle" if sides or scalp else ""


def _has_other_word(name: str) -> bool:
    """Than electrodes, sides and an input's number. After a dash comes the reference, whatever it is called."""
    rest = ANY_SIDE.sub("", name).strip(PUNCTUATION)
    if SOCKET.fullmatch(rest):
        return False
    if site := ACTIVE.search(rest):
        rest = rest[: site.start()] + re.sub(rf"^\W*({_SITE}|REF|AV[EG]|LE)|^ *[-–:].*", "", rest[site.end() :])
    return not INPUT.fullmatch(SAYS_EEG.sub("", rest).strip(PUNCTUATION))


@lru_cache(4096)  # a montage asks for every signal again for each channel
def parse_label(label: str) -> Label:
    """`EEG c3-Ref`, `C3..` and `C3` are all C3 against the reference. `C4_M1`, `C4P4` and `EEG R` are on the right."""
    text = label.upper().replace("_", " ")
    name = NO_PART_OF_A_NAME.sub(" ", text).strip(PUNCTUATION)
    ends, has_other_word = _ends(name), _has_other_word(name)
    if ECG.search(text):
        kind = Kind.ECG
    elif NOT_EEG.search(text) or "rEEG" in label:  # the range EEG is a trend
        kind = Kind.OTHER
    else:
        kind = Kind.EEG if ACTIVE.search(name) or SAYS_EEG.search(text) or not has_other_word else Kind.UNKNOWN
    return Label(kind, *ends, _side(name, ends), has_other_word)


def electrodes_of(label: str) -> tuple[str, str]:
    return parse_label(label)[1:3]


def side_of(label: str) -> str:
    return parse_label(label).side


def are_one_channel(label: str, other: str) -> bool:
    """However each is spelt, and in either direction."""
    return set(electrodes_of(label)) == set(electrodes_of(other)) and label.partition("#")[2] == other.partition("#")[2]


def short_label(label: str) -> str:
    """As results show it."""
    return re.sub(r"^EEG (?!#)", "", label.strip())


def may_be_eeg(label: str) -> bool:
    return parse_label(label).kind in (Kind.EEG, Kind.UNKNOWN)


def is_scalp(electrode: str) -> bool:
    return bool(SCALP.fullmatch(electrode))


def labels_in(text: str) -> list[str]:
    """Of a list in a table's cell, which is empty for all channels. Between bars, a label may hold a comma."""
    labels = (label.strip() for label in re.split("[|;]" if re.search("[|;]", text) else ",", text))
    return [label for label in labels if label.lower() not in ("", "all")]


def are_bank_names(labels: Sequence[str]) -> bool:
    """BioSemi numbers its sockets A1 to A32, B1 to B32 and so on. Its C3 is a socket, and may lie anywhere."""
    sockets = [BANK_NAME.fullmatch(label.strip().upper().removeprefix("EEG ")) for label in labels]
    return sum(not is_scalp(each["bank"] + each["number"]) for each in sockets if each) > 8


def mirrored(electrodes: tuple[str, str]) -> tuple[str, ...]:
    """Left electrodes as their fellows on the right."""
    return tuple(re.sub(r"\d*[13579]$", lambda number: str(int(number[0]) + 1), name) for name in electrodes)
