"""Works out the summary of one local day, or of part of one."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from uuid import UUID
from zoneinfo import ZoneInfo

from accounts.times import moment
from analytics import dsp
from analytics.beats import best_beats
from analytics.dsp.activity import summaries as activity
from analytics.dsp.activity.wear import NOT_WORN_AFTER_S
from analytics.dsp.hrv.period import sdann
from analytics.dsp.rhythm import burden
from analytics.episodes import as_found, episodes_in
from analytics.values import Value, all_values, best_values

OFF_THE_BODY = ("lead off", "not worn", "no signal")


@dataclass(frozen=True, slots=True)
class Extreme:
    value: float
    time: datetime


@dataclass(slots=True)
class Day:
    """Heart rates are the reliable 10 s values of the best source. `analysable_s` is the time that they cover."""

    day: date
    start: datetime
    end: datetime
    worn_s: float
    analysable_s: float
    lowest_hr: Extreme | None
    mean_hr: float | None
    highest_hr: Extreme | None
    resting_hr: activity.RestingRate
    activity: activity.ActivityDay | None
    af: burden.AfBurden
    ectopy: burden.EctopicBurden
    sdann: float | None


@dataclass(slots=True)
class DayDetail:
    """`effort` has (minute, heart rate, METs). `seconds_at` has, for a variable, the time spent at each tenth."""

    summary: Day
    effort: list[tuple[int, float, float]] = field(default_factory=list)
    seconds_at: dict[str, list[tuple[int, float]]] = field(default_factory=dict)


def local_days(zone: ZoneInfo, start: float, end: float) -> Iterator[tuple[date, float, float]]:
    """Each whole local day that the period touches, with its bounds."""
    day = datetime.fromtimestamp(start, zone).date()
    while (first := datetime.combine(day, time(), zone).timestamp()) < end:
        yield day, first, datetime.combine(day + timedelta(1), time(), zone).timestamp()
        day += timedelta(1)


def work_out(patient_id: UUID, zone: ZoneInfo, start: float, end: float, banded: Sequence[str]) -> DayDetail:
    day, rates = datetime.fromtimestamp(start, zone).date(), best_values(patient_id, "hr", start, end)
    efforts = best_values(patient_id, "mets", start, end + NOT_WORN_AFTER_S)
    held = list(zip(rates, durations(rates), strict=True))
    good = [(rate.value, rate.t, seconds) for rate, seconds in held if rate.reliable and rate.value is not None]
    analysable_s = sum(seconds for _, _, seconds in good)
    (beats, origin), episodes = best_beats(patient_id, start, end), as_found(episodes_in(patient_id, start, end))
    # Only an ECG shows the rhythm, and the type of a beat.
    seen = [(v.t, v.end) for v in all_values(patient_id, "hr", start, end) if v.reliable and v.origin == "ecg"]
    # A partial day's values may reach past its end, but only a sensor taken off may count from there.
    counted = [value for value in efforts if value.t < end]
    active = activity.daily_activity(efforts if _ends_at_midnight(end, zone) else counted, zone)
    summary = Day(
        day=day,
        start=moment(start),
        end=moment(end),
        worn_s=sum(seconds for rate, seconds in held if rate.reason not in OFF_THE_BODY),
        analysable_s=analysable_s,
        lowest_hr=Extreme(min(good)[0], moment(min(good)[1])) if good else None,
        mean_hr=round(sum(value * seconds for value, _, seconds in good) / analysable_s, 2) if analysable_s else None,
        highest_hr=Extreme(max(good)[0], moment(max(good)[1])) if good else None,
        resting_hr=activity.resting_heart_rate(rates, counted),
        activity=next((found for found in active if found.day == day), None),
        af=burden.af_burden(episodes, seen, start, end),
        ectopy=burden.ectopic_burden(beats if origin == "ecg" else dsp.Beats.join([]), episodes, start, end),
        sdann=sdann(beats, start, end - start, episodes, origin).value if origin != "ppg" else None,
    )
    known = {"hr": rates, "mets": counted}
    series = {name: known[name] if name in known else best_values(patient_id, name, start, end) for name in banded}
    effort = activity.paired_minutes(rates, efforts)
    return DayDetail(summary, effort, {name: seconds_at(values) for name, values in series.items()})


def durations(values: Sequence[Value]) -> list[float]:
    """The seconds that each value speaks for, with none counted twice."""
    gaps = [later.t - value.t for value, later in zip(values, values[1:], strict=False)]  # noqa: RUF007
    gaps += [values[-1].span or (gaps[-1] if gaps else 10)] if values else []
    return [min(value.span or activity.LONGEST_HOLD_S, gap) for value, gap in zip(values, gaps, strict=True)]


def seconds_at(values: Sequence[Value]) -> list[tuple[int, float]]:
    tenths: dict[int, float] = defaultdict(float)
    for value, seconds in zip(values, durations(values), strict=True):
        if value.reliable and value.value is not None:
            tenths[math.floor(value.value * 10 + 1e-6)] += seconds
    return sorted(tenths.items())


def _ends_at_midnight(end: float, zone: ZoneInfo) -> bool:
    return datetime.fromtimestamp(end, zone).date() != datetime.fromtimestamp(end - 1, zone).date()
