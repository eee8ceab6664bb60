"""A seizure model's threshold for each number of channels. The greatest of more probabilities is higher."""

from collections.abc import Sequence

import numpy as np

from ...kernels.graph import Array
from ...models.step import Step
from ..data.examples import Example
from ..fitting.sampling import Random
from .seizure_labels import SEIZURE, TARGET

CHANNEL_COUNTS = (1, 2, 4, 8, 18, 32)
HIGH_END = 0.95  # the quantile of the time without seizure
LIMITS = (0.5, 0.95)


def _halfway(probabilities: Sequence[Array], labels: Array, count: int, rng: Random) -> float:
    """From the high end of the other time to the middle of the seizures, on so many channels of each recording."""
    scores = np.concatenate([np.fmax.reduce(rng.permutation(own)[:count]) for own in probabilities])
    # More channels than the recordings have would lie above a level as often as so many independent sets of them.
    sets = max(1, count / max(map(len, probabilities)))
    high_end = np.nanquantile(scores[labels == 0], HIGH_END ** (1 / sets))
    halfway = (high_end + np.nanmedian(scores[labels == SEIZURE])) / 2
    return round(float(np.clip(np.nan_to_num(halfway), *LIMITS)), 3)


def thresholds_from(examples: Sequence[Example], of_each_channel: Step, rng: Random) -> dict[str, float]:
    """From the training subjects, by the number of channels. Their own number is among them."""
    traces = [example.traces(of_each_channel) for example in examples]
    probabilities = [np.array([trace.values[:, 0] for trace in own]) for own in traces]
    labels = np.concatenate([TARGET.labels_for(each.item, own[0]) for each, own in zip(examples, traces, strict=True)])
    counts = sorted({*CHANNEL_COUNTS, len(traces[0])})
    return {str(count): _halfway(probabilities, labels, count, rng) for count in counts}
