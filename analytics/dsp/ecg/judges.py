"""Two small fitted networks: is this candidate a beat, and of which type? `fitting/ecg` fits them."""

import numpy as np
from numpy.typing import NDArray

from analytics.dsp.ecg import candidates, context


def beat_odds(features: NDArray[np.float32]) -> NDArray[np.float32]:
    return features[:, 0]


def beat_types(features: NDArray[np.float32]) -> str:
    column = lambda name: features[:, name - candidates.LOOKS.start]  # noqa: E731
    unlike = 8 * (0.85 - np.minimum(column(candidates.USUAL_CORE), column(candidates.USUAL_WHOLE)))
    ventricular = column(candidates.VENTRICULAR) + unlike.clip(-2, 2) > 0
    early = (features[:, context.BEFORE] < -0.15) & (features[:, context.OWN + 10] < -3)
    return "".join(np.where(ventricular, "V", np.where(early, "S", "N")))
