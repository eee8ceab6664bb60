"""What a signal's label says: its electrodes, its side, and whether it is EEG at all."""

import re

REFERENCE = "REF"
OLD_NAMES = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6", "M1": "A1", "M2": "A2"}
SCALP = re.compile(r"(FP|AF|FC|FT|CP|TP|PO|F|C|T|P|O)(\d\d?|Z)")
ECG = re.compile(r"E[CK]G", re.I)
OTHER = re.compile(
    r"resp|effort|emg|eog|status|stim|trig|event|marker|s[pa]o2|pleth|pulse|accel|gyro|temp\b|flow|thor|abd|photic"
    r"|imped|\baux|annot|label|aeeg|\bhr\b",
    re.I,
)


def electrodes_of(label: str) -> tuple[str, str]:
    """The two ends of a signal: `EEG c3-Ref`, `C3..` and `C3` are all C3 against the reference."""
    text = re.sub(r"^(EEG|POL)[\s_:-]*(?=\w)", "", label.strip().upper())
    text = re.sub(r"[\s_]+REF$", "-REF", text)
    names = [name.strip(" ._") for name in re.split(r"\s*[-–:]\s*", text, maxsplit=1)]
    first, second = (OLD_NAMES.get(name, name) for name in [*names, ""][:2])
    return first, second or REFERENCE


def is_ecg(label: str) -> bool:
    return bool(ECG.search(label))


def is_eeg(label: str) -> bool:
    return not is_ecg(label) and not OTHER.search(label)


def is_scalp(electrode: str) -> bool:
    return bool(SCALP.fullmatch(electrode))


def side_of(label: str) -> str:
    """ "left", "right", "middle", or "" where the label does not say."""
    scalp = [name for name in electrodes_of(label) if is_scalp(name)]
    if not scalp:
        return next((side for side in ("left", "right") if side in label.lower()), "")
    parities = {int(name[-1]) % 2 for name in scalp if name[-1].isdigit()}
    return "middle" if len(parities) != 1 else "left" if 1 in parities else "right"
