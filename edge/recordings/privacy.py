"""Keeping what could identify an infant out of the notes that are shown."""

import re
import unicodedata

from .dates import DATE, DAY_AND_MONTH

MASK = "[…]"
LEAST_NUMBER_DIGITS = 4  # a shorter one may as well be a dose
LEAST_STEM_LETTERS = 4  # a name of so many is found at either end of a longer word too
NO_NAMES = {"no", "name", "unknown", "anonymous", "patient", "of", "id"}
WORD = re.compile(r"[^\W\d_]{2,}")
YEAR = r"(?:19|20)\d\d"
# The last three are for a month in any language, for any mark between the parts, and for none.
ANY_DATE = re.compile(
    rf"(?<![^\W_])(?:{DATE}|{DAY_AND_MONTH}|\d\d?\.? [^\W\d]+\.? {YEAR}(?! ?m?[gl]\b))(?![\d:])"
    rf"|{YEAR}[^\d\s]\d\d?[^\d\s]\d\d?|\d{{6,}}",
    re.I,
)


def _plain(word: str) -> str:
    """A header has only ASCII, so it spells Müller as Muller or as Mueller."""
    letters = unicodedata.normalize("NFKD", word.casefold()).encode("ascii", "ignore").decode()
    return re.sub("(?<=[aou])e", "", letters) or word.casefold()


def masked(text: str, patient: str) -> str:
    """Without dates, and without the names and numbers in `patient`."""
    patient = re.sub(DATE, " ", patient, flags=re.I)
    names = {_plain(word) for word in WORD.findall(patient)} - NO_NAMES
    stems = tuple(name for name in names if len(name) >= LEAST_STEM_LETTERS)
    for number in re.findall(r"\d(?:[-/.]?\d)+", patient):
        if len(digits := re.findall(r"\d", number)) >= LEAST_NUMBER_DIGITS:
            text = re.sub(r"[^\W_]*" + r"[\W_]?".join(digits) + r"[^\W_]*", MASK, text)

    def shown(word: re.Match[str]) -> str:
        plain = _plain(word[0])
        return MASK if plain in names or plain.startswith(stems) or plain.endswith(stems) else word[0]

    return WORD.sub(shown, ANY_DATE.sub(MASK, text))
