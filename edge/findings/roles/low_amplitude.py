"""What a detector of low-amplitude periods finds. The events of the one that leads come from ..low_amplitude."""

from dataclasses import asdict, dataclass

from ...files import JsonObject
from ...models.roles import ModelOutput
from ..low_amplitude import LowStatistics, low_statistics
from .model_traces import ModelFinding, ModelTraces


@dataclass(frozen=True)
class LowAmplitudeFinding(ModelFinding):
    statistics: LowStatistics

    def summary_entries(self) -> JsonObject:
        return {"low_amplitude": asdict(self.statistics)}


def find_model_low_amplitude(outputs: ModelTraces) -> LowAmplitudeFinding:
    return LowAmplitudeFinding(low_statistics(outputs.get(ModelOutput.DECISION)))
