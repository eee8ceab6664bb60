"""What a signal's label says: its electrodes, its side, and whether it is EEG at all."""

import re
from collections.abc import Sequence
from functools import lru_cache

REFERENCE = "REF"  # the second electrode of a signal whose label names only one
# Newborn montages use the older names of the 10-20 system.
OLD_NAMES = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6", "M1": "A1", "M2": "A2"}
SCALP = re.compile(r"(FP|AF|FC|FT|CP|TP|PO|F|C|T|P|O)([1-9]|10|Z)")
BANK_NAME = re.compile(r"(\d-)?(?P<bank>[A-H])(?P<number>\d\d?)")
ECG = re.compile(r"E[CK]G", re.I)
NOT_EEG = re.compile(
    r"resp|effort|emg|eog|status|stim|trig|event|marker|s[pa]o2|pleth|pulse|accel|gyro|temp\b|flow|thor|abd|photic"
    r"|imped|\baux|annot|label|aeeg|\bhr\b|^acc\b|^acc_?[xyz]$|battery",
    re.I,
)


def _usual_name(electrode: str) -> str:
    name = electrode.strip(" ._")
    return OLD_NAMES.get(name, name)


@lru_cache(4096)  # a montage asks for every signal again for each channel
def electrodes_of(label: str) -> tuple[str, str]:
    """The two ends of a signal: `EEG c3-Ref`, `C3..` and `C3` are all C3 against the reference."""
    text = re.sub(r"^(EEG|POL|RAW(?=_))[\s_:.-]*(?=\w)", "", label.strip().upper())  # without the type of signal
    text = re.sub(r"[\s_]+REF$", "-REF", text)
    text = re.sub(rf"^({SCALP.pattern})[\s_./]+(?={SCALP.pattern}$)", r"\1-", text)  # as a tidied header has it
    names = [_usual_name(name) for name in re.split(r"\s*[-–:]\s*", text, maxsplit=1)]
    second = names[1] if len(names) == 2 else ""
    return names[0], second or REFERENCE


def is_ecg(label: str) -> bool:
    return bool(ECG.search(label))


def is_eeg(label: str) -> bool:
    return not is_ecg(label) and not NOT_EEG.search(label)


def is_scalp(electrode: str) -> bool:
    return bool(SCALP.fullmatch(electrode))


def are_bank_names(labels: Sequence[str]) -> bool:
    """BioSemi numbers its sockets A1 to A32, B1 to B32 and so on. Its C3 is a socket, and may lie anywhere."""
    sockets = [BANK_NAME.fullmatch(label.strip().upper().removeprefix("EEG ")) for label in labels]
    return sum(not is_scalp(each["bank"] + each["number"]) for each in sockets if each) > 8


def mirrored(electrodes: tuple[str, str]) -> tuple[str, ...]:
    """Left electrodes as their fellows on the right."""
    return tuple(re.sub(r"\d*[13579]$", lambda number: str(int(number[0]) + 1), name) for name in electrodes)


def side_of(label: str) -> str:
    """One of "left", "right" and "middle", or "" where the label does not say."""
    scalp = [name for name in electrodes_of(label) if is_scalp(name)]
    if not scalp:
        return next((side for side in ("left", "right") if side in label.lower()), "")
    # Odd electrodes are on the left, even ones on the right, and those that end in Z on the midline.
    on_left = any(name[-1].isdigit() and int(name[-1]) % 2 == 1 for name in scalp)
    on_right = any(name[-1].isdigit() and int(name[-1]) % 2 == 0 for name in scalp)
    if on_left == on_right:
        return "middle"
    return "left" if on_left else "right"
