"""HRV of a period, from final beats."""

from collections.abc import Mapping, Sequence

from analytics.dsp.results import Beats, Episode, Measurement

SPAN_S = 300


def measure(
    beats: Beats, start: float, span: float, episodes: Sequence[Episode], origin: str, methods: Mapping[str, str]
) -> list[Measurement]:
    """One measurement for each feature. `quality` is the share of the period that it rests on."""
    return []
