"""The fields of a request, each checked as it is taken."""

from collections.abc import Collection, Mapping

from ..errors import InputError


class Fields:
    def __init__(self, given: object) -> None:
        if not isinstance(given, Mapping):
            raise InputError("give a JSON object.")
        self._given = given

    def has(self, name: str) -> bool:
        return self._given.get(name) is not None

    def number(self, name: str, lowest: float, highest: float) -> float:
        try:
            value = float(self._given[name])
        except (KeyError, TypeError, ValueError, OverflowError):
            value = float("nan")
        if not lowest <= value <= highest:
            raise InputError(f"{name}: give a number from {lowest:g} to {highest:g}.")
        return value

    def flag(self, name: str) -> bool:
        return self._given.get(name) in (True, "true")

    def text(self, name: str) -> str:
        """Empty if it is not given."""
        value = self._given.get(name, "")
        if not isinstance(value, str):
            raise InputError(f"{name}: give text.")
        return value

    def choice(self, name: str, choices: Collection[str]) -> str:
        if self.text(name) not in choices:
            raise InputError(f"{name}: choose one of: {', '.join(choices)}.")
        return self.text(name)

    def inner(self, name: str) -> "Fields":
        return Fields(self._given.get(name))

    def each(self, name: str) -> list["Fields"]:
        items = self._given.get(name, [])
        if not isinstance(items, list):
            raise InputError(f"{name}: give a list.")
        return [Fields(item) for item in items]
