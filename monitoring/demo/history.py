"""A simulated patient's past: ready-made values, home readings and a sleep diary."""

import math
from collections.abc import Iterator
from datetime import datetime, time, timedelta

from devices.client import Reading
from monitoring.demo.body import Body

DAY_S = 86400
VALUES_FOR_S, READINGS_FOR_S = 4 * DAY_S, 14 * DAY_S
STEPS_S = {"hr": 150, "mets": 300, "resp_rate": 900}


def wearable_values(body: Body, start: float, end: float) -> list[Reading]:
    """What the sensor worked out itself. It is taken off each morning for a wash."""
    values = []
    for variable, step_s in STEPS_S.items():
        for t in range(math.ceil(start / step_s) * step_s, math.ceil(end), step_s):
            if not 0 <= body.hour(t) - 8 - body.seed % 4 / 4 < 0.4:
                values.append(Reading(variable, t, round(_value(body, variable, t), 1)))
    return values


def _value(body: Body, variable: str, t: float) -> float:
    if variable == "hr":
        return body.rate(t) + (9 * body.drift(t, 31) if body.role.rhythm == "af" else 0)
    if variable == "mets":
        return body.mets(t)
    return body.breaths_per_min + 2.5 * (body.mets(t) - 1.1) + body.drift(t, 2000)


def home_readings(body: Body, start: float, end: float) -> list[Reading]:
    """Weight each morning; pressure and oxygen morning and evening."""
    role, values = body.role, []
    for t in _daily(body, 7.6, start, end) if role.weight_kg else ():
        gained = 0.85 * min(4.0, max(0.0, (t - body.began) / DAY_S + 4)) if role.gaining else 0
        values.append(Reading("weight", t, round(role.weight_kg + gained + 0.25 * body.drift(t, 50_000), 1)))
    for t in (*_daily(body, 7.8, start, end), *_daily(body, 20, start, end)) if role.systolic else ():
        systolic = role.systolic + 9 * body.drift(t, 30_000)
        values.append(Reading("bp_systolic", t, round(systolic)))
        values.append(Reading("bp_diastolic", t, round(0.5 * systolic + 12 + 4 * body.drift(t, 20_000))))
        values.append(Reading("spo2", t, round(96.5 - 2 * role.gaining + 1.5 * body.drift(t, 25_000))))
    return values


def nights(body: Body, start: float, end: float) -> list[tuple[float, float]]:
    """The sleeps that end in the period."""
    return [(t - 8 * 3600 + 2400 * body.drift(t, 40_000), t) for t in _daily(body, 7, start, end)]


def _daily(body: Body, hour: float, start: float, end: float) -> Iterator[float]:
    first = datetime.combine(datetime.fromtimestamp(start, body.zone).date(), time(), body.zone)
    for day in range(int((end - start) // DAY_S) + 2):
        planned = (first + timedelta(days=day, hours=hour)).timestamp()
        if start <= (t := round(planned + 900 * body.drift(planned, 10_000))) < end:
            yield t
