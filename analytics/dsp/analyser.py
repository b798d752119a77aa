"""The streaming analyser: the same code for a live stream and for a file."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Self

from analytics.dsp.intervals.stage import EACH_MINUTE
from analytics.dsp.results import Findings
from analytics.dsp.stage import Stage, State, Window
from analytics.dsp.stages import STAGES, over_periods
from analytics.dsp.state import StateError, dump_state, load_state
from analytics.dsp.steps import GROUP, Steps, alone
from analytics.dsp.windows import WindowCutter, follows, leading
from devices.codecs.signal import Signal

RESET_AFTER_S = 60.0
"""After a longer gap the analyser starts afresh."""
MAX_CLOCK_STEP_S = 240.0
"""The largest step of a device's clock that keeps the state. A clock may be two minutes fast or slow."""


class Analyser:
    """Analyses one sensor's batches, given in order of time. Samples before `skip_until` are left out.

    A `sparing` analyser, like the server's, measures PR, QRS and QT once a minute and not in every window.
    """

    def __init__(
        self,
        methods: Mapping[str, str] | None = None,
        state: State | None = None,
        skip_until: float | None = None,
        sparing: bool = False,
    ) -> None:
        self.methods = methods or {}
        self.sparing = sparing
        self.state = state or {"windows": {} if skip_until is None else {"end": skip_until, "resuming": True}}
        self._stages: dict[str, Stage] = {}

    @classmethod
    def load(cls, data: bytes, methods: Mapping[str, str] | None = None, sparing: bool = False) -> Self:
        """Resume from `save`. Raises `StateError` for state of another version, or made by other methods."""
        state = load_state(data)
        if state.pop("methods", {}) != dict(methods or {}):
            raise StateError("the analyser state was made by other methods")
        return cls(methods, state, sparing=sparing)

    def save(self) -> bytes:
        return dump_state(self.state | {"methods": dict(self.methods)})

    def push(self, signals: Sequence[Signal], start: float | None = None) -> Findings:
        """Analyse one batch, whose own `start` names its window if it is 10 s long."""
        return alone(self.push_in_steps(signals, start))

    def push_in_steps(self, signals: Sequence[Signal], start: float | None = None) -> Steps[Findings]:
        """Do as `push` does, pausing before each stage; see `analytics.dsp.steps`."""
        findings = Findings()
        end = self.state["windows"].get("end")
        if signals and end is not None and self._follows_long_gap(leading(signals), end):
            findings.extend(self.flush())
        windows = WindowCutter(self.state["windows"]).push(signals, start)
        while group := list(islice(windows, GROUP)):
            yield from self._analyse(group, findings)
        return findings

    def flush(self) -> Findings:
        """End the stream: settle the last beats, close open episodes and forget everything."""
        findings = Findings()
        alone(self._analyse(list(WindowCutter(self.state["windows"]).flush()), findings))
        last = Findings()
        for name in STAGES:
            if name in self.state:
                self._stage(name).flush(last)
        findings.extend(last)
        self.state, self._stages = {"windows": {}}, {}
        return findings

    def is_followed_by(self, signals: Sequence[Signal]) -> bool:
        """Whether a batch comes after all that has been pushed, and does not go back over its time."""
        windows = self.state["windows"]
        return "end" not in windows or follows(leading(signals), windows["end"], windows.get("count"))

    @property
    def holds_samples(self) -> bool:
        """Whether samples short of a window wait for the next batch."""
        return bool(self.state["windows"].get("waiting"))

    def _follows_long_gap(self, lead: Signal, end: float) -> bool:
        """Whether the gap before a batch is long enough to start afresh.

        A sample count that goes straight on shows that only the clock jumped.
        """
        count_continues = lead.first_sample is not None and lead.first_sample == self.state["windows"].get("count")
        return lead.start - end > (MAX_CLOCK_STEP_S if count_continues else RESET_AFTER_S)

    def _analyse(self, windows: Sequence[Window], findings: Findings) -> Steps[None]:
        """Take the windows through one stage after another. No stage reads what a later one remembers."""
        work = [(window, {signal.kind for signal in window.signals}, Findings()) for window in windows]
        present = {signal.kind for window in windows for signal in window.signals}
        for name, (_, wanted) in STAGES.items():
            if not present.isdisjoint(wanted):
                yield
                for window, kinds, found in work:
                    if not kinds.isdisjoint(wanted):
                        self._stage(name).push(window, found)
        for _, _, found in work:
            findings.extend(found)

    def _stage(self, name: str) -> Stage:
        if name not in self._stages:
            build, _ = STAGES[name]
            methods = {**self.methods, **EACH_MINUTE} if self.sparing else self.methods
            self._stages[name] = build(self.state.setdefault(name, {}), methods)
        return self._stages[name]


def analyse(batches: Iterable[Sequence[Signal]], methods: Mapping[str, str] | None = None) -> Findings:
    """Analyse a whole recording, given as batches in order; `[signals]` is one long batch."""
    analyser = Analyser(methods)
    findings = Findings()
    for signals in batches:
        findings.extend(analyser.push(signals))
    findings.extend(analyser.flush())
    findings = findings.settled()
    findings.measurements += over_periods(findings, analyser.methods)
    return findings
