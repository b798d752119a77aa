"""One minute's breathing rate."""

from dataclasses import dataclass

SLOWEST, FASTEST = 3.0, 50.0
"""Breaths a minute: a little past the 4 to 45 that are promised."""


@dataclass(slots=True)
class Estimate:
    """Reliable unless there is a `reason`."""

    rate: float | None
    quality: float
    reason: str = ""
