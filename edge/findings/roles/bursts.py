"""What a burst detector finds. The events of the one that leads come from ..bursts."""

from dataclasses import asdict, dataclass

from ...files import JsonObject
from ...models.roles import ModelOutput
from ..bursts import BurstStatistics, Suppression, burst_statistics, power_of, suppression_statistics
from .model_traces import ModelFinding, ModelTraces


@dataclass(frozen=True)
class BurstFinding(ModelFinding):
    bursts: BurstStatistics
    suppression: Suppression

    def summary_entries(self) -> JsonObject:
        return {"bursts": asdict(self.bursts), "suppression": asdict(self.suppression)}


def find_model_bursts(outputs: ModelTraces) -> BurstFinding:
    bursts = outputs.get(ModelOutput.DECISION)
    probability = outputs.timeline.binned(outputs.get(ModelOutput.PROBABILITY))
    trends = {outputs.trend_name("burst_probability"): probability}
    statistics = burst_statistics(bursts, power_of(outputs.traces))
    return BurstFinding(statistics, suppression_statistics(bursts), trends=trends)
