"""Picks out, from intervals alone, the beats that HRV should not rest on."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from analytics.dsp.series import Floats
from analytics.dsp.stage import State

POSSIBLE_S = (0.2, 6.0)
EARLY, LATE = 0.85, 1.4
"""An odd interval is this far from both the one before it and the usual one; breathing moves them more gently."""
USUAL_OVER = 10
REMEMBERED = 30
JUMP, MOST_JUMPS = 0.1, 0.5
"""When over half of recent intervals jump by a tenth, as in fibrillation, none can be called normal."""


def screen(intervals: Floats, state: State) -> tuple[str, NDArray[np.bool_]]:
    """The type of each beat (N, or Q: intervals cannot tell S from V or from a strap's mistake) and its trust."""
    recent, types, trusted = state.get("recent", []), [], []
    for interval in intervals.tolist():
        possible = POSSIBLE_S[0] <= interval <= POSSIBLE_S[1]
        types.append("N" if possible and not _odd(interval, recent) else "Q")
        if possible:
            recent = [*recent[1 - REMEMBERED :], interval]
        jumps = sum(abs(after - before) > JUMP * before for before, after in pairwise(recent))
        trusted.append(possible and jumps <= MOST_JUMPS * max(len(recent), USUAL_OVER))
    if types:
        state["recent"] = recent
    return "".join(types), np.array(trusted, bool)


def _odd(interval: float, recent: list[float]) -> bool:
    if not recent:
        return False
    ordered = sorted(recent[-USUAL_OVER:])
    usual = (ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2
    return interval < EARLY * min(usual, recent[-1]) or interval > LATE * max(usual, recent[-1])
