import json
from datetime import date, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from scipy import signal as scipy_signal

from analytics.dsp import Analyser, Measurement, Signal, analyse
from analytics.dsp.activity import counts, mets
from analytics.dsp.activity.summaries import daily_activity, heart_rate_against_mets, resting_heart_rate
from devices.formats import open_recording
from tests.dsp.bodies import rows
from tests.needs import reference

LONDON = ZoneInfo("Europe/London")


def walk(seconds, rate=50, swing=0.3, unit="g", scale=1.0, upright="y", **more):
    t = np.arange(round(seconds * rate)) / rate
    bounce = 1 + swing * np.sin(2 * np.pi * 1.8 * t)
    return [Signal(f"acc_{a}", "acc", rate, scale * bounce * (a == upright), unit=unit, axis=a, **more) for a in "xyz"]


def values(signals, variable, **methods):
    return np.array([m.value for m in rows(analyse([signals], methods), variable)])


def test_the_worked_values():
    assert mets.crouter_2010(8, 0) == 1
    assert mets.crouter_2010(500, 10.1) == pytest.approx(6.22, abs=0.005)
    assert mets.crouter_2010(500, 10) == pytest.approx(3.50, abs=0.005)
    assert mets.crouter_2006([10, 10, 10, 10, 10, 0]) == 1
    assert mets.crouter_2006([1000] * 6) == pytest.approx(8.61, abs=0.005)
    assert mets.crouter_2006([990, 1010] * 3) == pytest.approx(5.36, abs=0.005)
    assert mets.crouter_2010(12800, 0) == 20


def test_counts_follow_the_published_steps_across_epochs():
    g = 1 + np.random.default_rng(0).normal(0, 0.8, 900).round(3)
    memory = scipy_signal.lfilter_zi(counts._B, counts._A) * g[0]
    size = np.abs(scipy_signal.lfilter(counts._B, counts._A, g, zi=memory)[0] * 17.127404)
    expected = np.floor(np.floor(np.where(size < 4, 0, size.clip(max=128))).reshape(3, 100, 3).mean(axis=2)).sum(axis=1)
    memory = counts.steady_memory(g[:1])
    assert [counts.count_epoch(epoch[None], memory)[0] for epoch in g.reshape(3, 300)] == expected.tolist()


def test_counts_match_the_actigraph_software():
    pieces = open_recording(reference("activity", "actigraph.hea")).pieces()
    found = rows(analyse([c.physical() for c in piece.channels] for piece in pieces), "counts")
    truth = np.array(json.loads(reference("activity", "reference.json").read_text())["records"]["actigraph"]["counts"])
    assert all(m.reliable for m in found)
    assert np.abs([m.value for m in found] - truth).sum() < 0.04 * truth.sum()


@pytest.mark.parametrize(
    ("rate", "unit", "scale", "upright"),
    [(25, "mg", 1000, "x"), (51.2, "m/s²", 9.80665, "z"), (1000, "m/s^2", -9.80665, "y"), (32, "", 1000, "y")],
)
def test_rate_unit_and_orientation_do_not_matter(rate, unit, scale, upright):
    other = walk(60, rate, unit=unit, scale=scale, upright=upright)
    assert values(other, "counts") == pytest.approx(values(walk(60, 100), "counts"), rel=0.03)
    assert values(other, "movement") == pytest.approx(4 * 0.3 * 18, rel=0.03)


def test_irregular_samples():
    times = np.cumsum(np.random.default_rng(1).uniform(0.01, 0.03, 3100))
    uneven = Signal("acc", "acc", 50, 1 + 0.3 * np.sin(2 * np.pi * 1.8 * times), unit="g", times=times)
    assert values([uneven], "counts")[1:6] == pytest.approx(values(walk(60), "counts")[1:], rel=0.03)


def test_mets_come_at_once_and_again_only_when_they_change():
    analyser = Analyser()
    given = [rows(analyser.push(walk(10, start=10.0 * i)), "mets") for i in range(8)]
    assert [[m.t for m in batch] for batch in given[4:]] == [[40], [0, 10, 20, 30, 40, 50], [60], [70]]
    assert given[0][0].value > 5 > given[5][0].value > 2


def test_the_2006_model_settles_each_clock_minute():
    found = values(walk(150, start=30.0), "mets", mets="crouter-2006")
    minute = values(walk(150, start=30.0), "counts")[3:9]
    assert found[3:9] == pytest.approx(mets.crouter_2006(minute.tolist()))
    with pytest.raises(ValueError, match="crouter-2010"):
        values(walk(10), "mets", mets="guess")


def test_a_wrist_is_approximate():
    assert {(m.reliable, m.reason) for m in analyse([walk(70, placement="left wrist")]).measurements} == {
        (True, "approximate")
    }


@pytest.mark.parametrize(
    ("signals", "reason"),
    [
        (walk(10, unit="counts"), "unknown unit"),
        (walk(10, scale=1000), "implausible gravity"),
        (walk(10, scale=0), "implausible gravity"),
        (walk(10, rate=5), "sampled too slowly"),
        (walk(4), "missing samples"),
    ],
)
def test_unusable_acceleration_gives_no_value(signals, reason):
    assert {(m.value, m.reliable, m.reason) for m in analyse([signals]).measurements} == {(None, False, reason)}


def test_a_table_is_not_worn_but_a_sleeper_who_stirs_is():
    signals = walk(3900, 12, swing=0.002)
    on_table = rows(analyse([signals]), "mets")
    assert [(m.reliable, m.reason) for m in on_table] == [(True, "")] * 360 + [(False, "not worn")] * 30
    assert daily_activity(on_table, LONDON)[0].not_worn == 65
    signals[0].samples[24000:24012] = 0.1
    assert all(m.reliable for m in analyse([signals]).measurements)


def series(start, minutes):
    return [Measurement("", start + 10 * i, 10, v, True, 1, "acc") for i, v in enumerate(np.repeat(minutes, 6))]


def test_a_day_adds_up_even_when_the_clocks_change():
    start = datetime(2027, 3, 27, 23, 58, tzinfo=LONDON).timestamp()
    first, second = daily_activity(series(start, [1, 1, 1.4, 1.5, 2, 3, 6]), LONDON)
    assert (first.day, first.sedentary, first.unknown) == (date(2027, 3, 27), 2, 1438)
    assert (second.sedentary, second.light, second.moderate, second.vigorous) == (1, 2, 1, 1)
    assert second.unknown == 23 * 60 - 5
    assert daily_activity([], LONDON) == []


def test_resting_rate_leaves_out_effort_and_recovery():
    efforts = series(0, [5] * 30 + [1] * 16)
    resting = resting_heart_rate(series(0, [120] * 30 + [90] * 5 + [58] * 11), efforts)
    assert (resting.value, resting.minutes) == (58, 11)
    assert resting_heart_rate(series(0, [60] * 32), efforts).reason == "too little rest"
    assert resting_heart_rate(series(0, [60] * 32), []).reason == "no activity data"


def test_heart_rate_against_mets():
    efforts = np.tile([1, 2.5, 4], 5)
    response = heart_rate_against_mets(series(0, 55 + 12 * efforts), series(0, efforts))
    assert (response.slope, response.intercept, response.correlation) == pytest.approx((12, 55, 1))
    assert [(level.mets, level.minutes, level.median) for level in response.levels] == [
        (1, 5, 67),
        (2, 5, 85),
        (4, 5, 103),
    ]
    assert heart_rate_against_mets(series(0, [60] * 20), series(0, [1] * 20)).reason == "too little activity"
    assert heart_rate_against_mets([], []).slope is None


def test_a_devices_own_values_hold_until_its_next():
    efforts = [Measurement("mets", 300.0 * i, 0, 1.0 if i < 6 else 4.0, True, 1, "device") for i in range(13)]
    rates = [Measurement("hr", 150.0 * i, 0, 58.0 if i < 12 else 100.0, True, 1, "device") for i in range(25)]
    [day] = daily_activity(efforts, LONDON)
    assert (day.sedentary, day.moderate) == pytest.approx((30, 30), abs=0.2)
    assert resting_heart_rate(rates, efforts).value == 58
