"""The state machine of one rule on one patient. It is fed samples in order of time, and knows nothing else."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Literal, NamedTuple, Protocol

RESET_AFTER_S = 60
JITTER_S = 0.25


class Level(IntEnum):
    UNKNOWN = 0
    CALM = 1
    BETWEEN = 2
    """Within the hysteresis: it neither raises nor clears."""
    BROKEN = 3


class Sample(NamedTuple):
    """A `spot` sample counts on its own at once. Any other with no length does once it is seen to have no neighbour."""

    start: float
    end: float
    level: int
    spot: bool
    late: bool
    received: float


class Turn(NamedTuple):
    """`time` is when the condition began or ended, and `confirmed` when the data had shown enough."""

    to: Literal["raised", "cleared"]
    time: float
    confirmed: float
    late: bool


class Timing(Protocol):
    duration_s: int
    clear_after_s: int


@dataclass(slots=True)
class Condition:
    raised: bool = False
    since: float | None = None
    """The start of the run that would turn it: of broken samples until it is raised, and of calm ones after."""
    last_start: float = 0
    last_end: float = 0
    last_known: float = 0
    lone: Sample | None = None
    """The newest sample, if it would turn the condition should nothing follow it."""
    leaned_on_lone: bool = False
    """It was turned by the newest sample, in the belief that nothing follows."""
    late: bool = False

    def step(self, sample: Sample, timing: Timing) -> list[Turn]:
        apart = sample.start - self.last_end > RESET_AFTER_S
        turns = self.settle() if apart else []
        self.last_start, self.last_end, self.lone, self.leaned_on_lone = sample.start, sample.end, None, False
        if sample.level == Level.UNKNOWN:
            return turns
        if sample.start - self.last_known > RESET_AFTER_S:
            self.since = None
        self.last_known = sample.end
        if sample.level != (Level.CALM if self.raised else Level.BROKEN):
            self.since = None
            return turns
        self.since = sample.start if self.since is None else self.since
        wait = timing.clear_after_s if self.raised else timing.duration_s
        if sample.spot or sample.end - self.since >= wait - JITTER_S:
            turns.append(self._turn(sample))
        elif apart and sample.start == sample.end:
            self.lone = sample
        return turns

    def settle(self) -> list[Turn]:
        """Nothing followed the newest sample."""
        lone, self.lone = self.lone, None
        if lone is None:
            return []
        self.leaned_on_lone = True
        return [self._turn(lone)]

    def _turn(self, sample: Sample) -> Turn:
        self.raised = not self.raised
        turn = Turn("raised" if self.raised else "cleared", self.since or sample.start, sample.end, sample.late)
        self.since, self.late = None, self.raised and sample.late
        return turn
