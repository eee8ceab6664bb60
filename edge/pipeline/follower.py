"""The program that draws the conclusions. It follows the others, and its inputs are their outputs."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..kernels.engines import start
from ..kernels.graph import Array, in_order, source
from ..kernels.program import HOST_BLOCK_S, Output, compile_program
from ..kernels.run import Frames
from ..models.card import Card
from ..models.conclusions import conclusions
from ..models.keys import OutputKey


class Follower:
    def __init__(
        self,
        followed: Mapping[OutputKey, Output],
        cards: Mapping[str, Card],
        sides: Sequence[str],
        sides_by_model: Mapping[str, Sequence[str]],
        engine: str,
    ) -> None:
        sources = {
            key: source(index, 1 / output.period_s, output.width)
            for index, (key, output) in enumerate(followed.items())
        }
        streams = conclusions(sources, cards, sides, sides_by_model)
        needed = {stream.key for stream in in_order([], streams.values())}
        self._read = [key for key, stream in sources.items() if stream.key in needed]
        self._keys = {str(key): key for key in streams}
        # Its inputs come with different delays, so each buffer has room to wait for the latest.
        latest_s = max(followed[key].delay_s + followed[key].period_s for key in self._read)
        inputs = [sources[key] for key in self._read]
        program = compile_program(inputs, {str(key): x for key, x in streams.items()}, latest_s + HOST_BLOCK_S)
        self._run = start(program, engine)
        self.outputs = {key: program.outputs[text] for text, key in self._keys.items()}

    def _keyed(self, frames: Frames) -> dict[OutputKey, Array]:
        return {self._keys[text]: values for text, values in frames.items()}

    def push(self, frames: Mapping[OutputKey, Array]) -> dict[OutputKey, Array]:
        nothing = np.empty(0, np.float32)
        return self._keyed(self._run.push([frames.get(key, nothing) for key in self._read]))

    def finish(self) -> dict[OutputKey, Array]:
        return self._keyed(self._run.finish())
