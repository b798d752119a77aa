"""Heart rate and pulses from a pulse wave."""

from collections.abc import Mapping

from analytics.dsp.results import Findings
from analytics.dsp.stage import State, Window


class PulseStage:
    def __init__(self, state: State, methods: Mapping[str, str]) -> None:
        self.state = state

    def push(self, window: Window, findings: Findings) -> None:
        pass

    def flush(self, findings: Findings) -> None:
        pass
