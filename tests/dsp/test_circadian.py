import json
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from analytics.dsp import circadian
from tests.needs import reference

ZONE = "America/Montreal"
EQUATION_7 = {"a0": 59.45, "a1": -2.187, "b1": -7.986, "a2": 1.614, "b2": -1.556, "a3": -0.6393, "b3": 0.8772}
W = 0.2614


def at(*local):
    return datetime(*local, tzinfo=ZoneInfo(ZONE)).timestamp()


def equation_7(hours):
    c = EQUATION_7
    return c["a0"] + sum(c[f"a{n}"] * np.cos(n * W * hours) + c[f"b{n}"] * np.sin(n * W * hours) for n in (1, 2, 3))


def simulate(days=34, noise=6.0, start=(2027, 2, 25), seed=0):
    """5-minute means with noise that lasts about half an hour. The default dates hold the spring clock change."""
    times = at(*start) + 300 * np.arange(days * 288.0)
    clocks = [datetime.fromtimestamp(t + 150, ZoneInfo(ZONE)) for t in times]
    hours = np.array([c.hour + c.minute / 60 + c.second / 3600 for c in clocks])
    wander = np.convolve(np.random.default_rng(seed).normal(size=len(times)), np.ones(6) / 6**0.5, "same")
    return times, equation_7(hours) + noise * wander, hours


def test_recovers_equation_7_through_noise_gaps_exercise_and_a_clock_change():
    times, values, hours = simulate()
    day = np.arange(len(times)) // 288
    playing = (day % 5 == 0) & (hours > 19) & (hours < 21)
    values[playing] = 160
    excluded = circadian.exercise_spans(times, np.where(playing, 8.0, 1.3), span_s=300)
    worn = (np.arange(len(times)) // 37) % 5 > 0

    found = circadian.profile(times[worn], values[worn], ZONE, excluded=excluded, span_s=300)

    assert found.reliable
    assert found.model.coefficients == pytest.approx(EQUATION_7 | {"w": W}, abs=0.7)
    assert np.abs(found.model.curve - equation_7(found.hours)).max() < 1.2
    assert found.model.adjusted_r2 > 0.99
    assert np.median(found.error) == pytest.approx(6 / 27**0.5, rel=0.15)
    assert circadian.profile(times, values, ZONE).smoothed.max() > 75


@pytest.mark.parametrize("start", [(2027, 3, 12), (2027, 11, 5)])
def test_anchors_are_those_of_his_table_4_across_either_clock_change(start):
    found = circadian.profile(*simulate(5, 0, start)[:2], ZONE, span_s=300)
    assert found.model.coefficients == pytest.approx(EQUATION_7 | {"w": W}, abs=0.05)
    # Smoothing closes the curve at midnight, which moves w to a period of 24 hours.
    assert found.model.coefficients["w"] == pytest.approx(W, abs=0.0005)
    assert (found.minimum.hour, found.minimum.value) == pytest.approx((5.48, 48.7), abs=0.15)
    assert (found.rise.start_hour, found.rise.end_hour, found.rise.value) == pytest.approx((7.7, 9.7, 7.0), abs=0.15)
    assert [peak.hour for peak in found.maxima] == pytest.approx([12.83, 18.97], abs=0.2)
    assert [peak.value for peak in found.maxima] == pytest.approx([64.1, 67.0], abs=0.1)


@pytest.mark.parametrize(("name", "count"), [("fourier", 8), ("polynomial", 10), ("sines", 12), ("gaussian", 9)])
def test_each_model_fits_about_as_well_as_in_his_table_5(name, count):
    model = circadian.profile(*simulate(3, 0)[:2], ZONE, model=name).model
    assert len(model.coefficients) == count
    assert model.adjusted_r2 > 0.995


@pytest.mark.parametrize("days", [0, 2])
def test_too_few_days_are_said_so(days):
    times, values, _ = simulate(3)
    times, values = times[: days * 288], values[: days * 288]
    found = circadian.profile(times, values, ZONE)
    assert (found.reliable, found.model, found.minimum, found.days) == (False, None, None, days)
    assert found.reason.startswith("too few days")
    assert json.loads(json.dumps(found.plain(), allow_nan=False))["smoothed"] == [None] * 288
    assert circadian.usual_band(times, values, ZONE) is None


def test_a_watch_left_off_at_night_gives_no_minimum_and_no_band_for_the_night():
    times, values, hours = simulate(7)
    worn = (hours > 7) & (hours < 23)
    found = circadian.profile(times[worn], values[worn], ZONE)
    assert "from 23:00 to 07:00" in found.reason
    assert found.minimum is None
    assert np.isfinite(found.smoothed).sum() == 16 * 12
    band = circadian.usual_band(times[worn], values[worn], ZONE)
    assert circadian.deviation(band, at(2027, 4, 1, 3), 120) is None


def test_a_slot_with_little_data_counts_for_little():
    times = 86400.0 * np.arange(4)
    found = circadian.profile(times, [60, 60, 60, 150], "UTC", weights=[30, 30, 30, 1])
    assert found.mean[0] == pytest.approx(61, abs=0.05)


def test_the_same_rate_is_usual_in_the_evening_and_high_at_night():
    band = json.loads(json.dumps(circadian.usual_band(*simulate(14, 3)[:2], ZONE)))
    assert circadian.deviation(band, at(2027, 7, 1, 19), 72) == 0
    assert circadian.deviation(band, at(2027, 7, 1, 5), 72) == pytest.approx(13, abs=2)
    assert circadian.deviation(band, at(2027, 7, 1, 19), 45) == pytest.approx(-12, abs=2)
    assert circadian.deviation(band, at(2027, 7, 1, 19), None) is None


def test_sleep_from_a_diary_counts_only_the_nights_written_down():
    nights = [(at(2027, 1, d, 23), at(2027, 1, d + 1, wake)) for d, wake in ((1, 7), (2, 7), (9, 9), (10, 9))]
    asleep = circadian.sleep_from_diary(nights, ZONE)
    assert [asleep[hour * 12] for hour in (3, 8, 15, 23)] == [1, 0.5, 0, 1]
    assert np.isnan(circadian.sleep_from_diary([], ZONE)).all()


def test_sleep_from_rest_ignores_a_stir_and_an_hour_in_a_chair():
    times, _, hours = simulate(4)
    still = ((hours < 7) & ~((hours > 3) & (hours < 3.1))) | ((hours > 15) & (hours < 16))
    asleep = circadian.sleep_from_rest(times, np.where(still, 1.0, 1.6), ZONE, span_s=300)
    assert [asleep[round(hour * 12)] for hour in (1, 3, 12, 15.5)] == [1, 1, 0, 0]


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([0], [60], "Mars/Olympus"), {}, "time zone"),
        (([0, 1], [60], "UTC"), {}, "same length"),
        (([0, 1e9], [60, 60], "UTC"), {}, "limit is 400"),
        (([1.8e12], [60], "UTC"), {}, "seconds"),
        (([0], [60], "UTC"), {"model": "spline"}, "fourier, polynomial"),
        (([0], [60], "UTC"), {"order": 50}, "order"),
    ],
)
def test_bad_input_is_named(arguments, options, message):
    with pytest.raises(ValueError, match=message):
        circadian.profile(*arguments, **options)


def test_a_real_watch_gives_a_band_that_holds_on_later_days():
    rows = np.loadtxt(reference("heart-rate-days", "fitbit-a.csv"), "M8[s],f8", delimiter=",", skiprows=1)
    times, values = rows["f0"].astype(float), rows["f1"]
    early = times < np.median(times)
    band = circadian.usual_band(times[early], values[early], "UTC")
    later = [circadian.deviation(band, t, v) for t, v in zip(times[~early][::20], values[~early][::20], strict=True)]
    assert np.mean([abs(d) < 15 for d in later if d is not None]) > 0.9
