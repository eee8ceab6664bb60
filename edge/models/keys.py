"""What names one output of a pipeline."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class OutputKey:
    """As text, which is how an image stores it: `bursts@1` for a measure, `seizures/decision@0` for a model."""

    name: str
    channel: int = 0  # also 0 for an output that stands for all channels
    model: str = ""  # empty for a measure

    def __str__(self) -> str:
        prefix = f"{self.model}/" if self.model else ""
        return f"{prefix}{self.name}@{self.channel}"

    @classmethod
    def parse(cls, text: str) -> OutputKey:
        """Raises ValueError on text that is no key."""
        path, _, channel = text.rpartition("@")
        model, _, name = path.rpartition("/")
        return cls(name, int(channel), model)


def keys_of(keys: Iterable[OutputKey], name: str, model: str = "") -> list[OutputKey]:
    """The key of one output on each channel that has it."""
    return [key for key in keys if key.name == name and key.model == model]
