"""Beats and heart rate from a chest strap's intervals."""

from collections.abc import Mapping

from analytics.dsp.results import Findings
from analytics.dsp.stage import State, Window


class StrapStage:
    def __init__(self, state: State, methods: Mapping[str, str]) -> None:
        self.state = state

    def push(self, window: Window, findings: Findings) -> None:
        pass

    def flush(self, findings: Findings) -> None:
        pass
