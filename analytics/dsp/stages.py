"""The stages of the analyser, in the order in which they see a window."""

from collections.abc import Callable, Mapping

from analytics.dsp.results import Findings, Measurement
from analytics.dsp.stage import Stage, State

STAGES: dict[str, tuple[Callable[[State, Mapping[str, str]], Stage], set[str]]] = {}
"""Each stage's class, and the kinds of signal that wake it."""


def over_periods(findings: Findings, methods: Mapping[str, str]) -> list[Measurement]:
    """Measurements made from the settled findings of a whole recording."""
    return []
