"""METs from the vertical counts of 10 s epochs, for a sensor at the waist.

The two-regression models of Crouter et al. (J Appl Physiol 2006; Med Sci Sports Exerc 2010), with coefficients as in
public implementations. Departures: a value is capped at 20 METs, since the walking equations grow without limit; and
until an epoch has a run of six (2010) or a whole minute (2006), its value comes from the epochs that there are.
"""

import math
from collections.abc import Sequence

METHODS = ("crouter-2010", "crouter-2006")
RUN = 6
HIGHEST_METS = 20.0


def variation(counts: Sequence[float]) -> float:
    """The coefficient of variation (%) of a run of six epochs; infinite if it is shorter or all zero."""
    mean = sum(counts) / RUN
    if len(counts) < RUN or not mean:
        return math.inf
    return 100 * math.sqrt(sum((count - mean) ** 2 for count in counts) / (RUN - 1)) / mean


def crouter_2010(counts: float, lowest_variation: float) -> float:
    """For one epoch, given the lowest variation among the runs that hold it."""
    if counts <= 8:
        return 1.0
    if lowest_variation <= 10:
        return min(2.294275 * math.exp(0.00084679 * counts), HIGHEST_METS)
    log = math.log(counts)
    return min(0.749395 + 0.716431 * log - 0.179874 * log**2 + 0.033173 * log**3, HIGHEST_METS)


def crouter_2006(epochs: Sequence[float]) -> float:
    """For the epochs of one minute."""
    counts = RUN * sum(epochs) / len(epochs)
    if counts <= 50:
        return 1.0
    if 0 < variation(epochs) <= 10:
        return min(2.379833 * math.exp(0.00013529 * counts), HIGHEST_METS)
    return min(2.330519 + 0.001646 * counts - 1.2017e-7 * counts**2 + 3.3779e-12 * counts**3, HIGHEST_METS)


def latest_values(method: str, starts: Sequence[float], counts: Sequence[float]) -> dict[int, float]:
    """What the newest of up to six adjacent epochs settles: its own value, and perhaps those before it, by index."""
    newest = len(counts) - 1
    if method == "crouter-2006":
        whole_minute = len(counts) == RUN and (starts[0] + 5) // 60 == (starts[-1] + 5) // 60
        return dict.fromkeys(range(RUN) if whole_minute else [newest], crouter_2006(counts))
    spread = variation(counts)
    return {i: crouter_2010(counts[i], spread) for i in (range(RUN) if spread <= 10 else [newest])}
