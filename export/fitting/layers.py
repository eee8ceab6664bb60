"""A trained convolutional network as plain arrays, which need no PyTorch."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...kernels.graph import Array
from ...models import steps
from ...models.step import Step, in_order


class Batch(NamedTuple):
    """Stretches of equal length to learn from. A seizure need show on only one of a stretch's channels."""

    frames: Array  # (stretches, channels, frames, columns)
    labels: Array  # (stretches, seconds): 1, 0, or NaN where there is none


@dataclass(frozen=True)
class Layer:
    weights: Array  # (outputs, inputs, window) for a convolution, and (outputs, inputs) for a dense layer
    bias: Array
    hop: int = 1


@dataclass(frozen=True)
class Layers:
    """Convolutions with ReLU, a mean over time, a dense layer with ReLU, and one that gives the log odds."""

    convolutions: Sequence[Layer]
    pooled_frames: int
    hidden: Layer
    output: Layer

    def probability(self, x: Step) -> Step:
        for layer in self.convolutions:
            x = steps.convolve(x, layer.weights, layer.bias, layer.hop)
        x = steps.smooth(x, "mean", window=self.pooled_frames)
        x = steps.dense(x, self.hidden.weights, self.hidden.bias, "relu")
        return steps.dense(x, self.output.weights, self.output.bias, "sigmoid")

    @classmethod
    def behind(cls, probability: Step) -> Layers:
        """The layers that a stored model's steps hold. Raises ValueError if those are no such network."""

        def layer(step: Step) -> Layer:
            weights, bias = (np.array(step.settings[name]) for name in ("weights", "bias"))
            return Layer(weights, bias, step.settings.get("hop", 1))

        ordered = in_order([probability])
        convolutions = [layer(step) for step in ordered if step.operation == "convolve"]
        hidden, output = (step for step in ordered if step.operation == "dense")
        if not convolutions:
            raise ValueError("it has no convolution")
        return cls(convolutions, hidden.inputs[0].settings["window"], layer(hidden), layer(output))


@dataclass(frozen=True)
class Network:
    """With what it takes to check a conversion, as a `Classifier` has."""

    layers: Layers
    original: Callable[[Array], Array]  # PyTorch's probabilities of both classes, from one channel's frames
    sample: Array  # such frames
