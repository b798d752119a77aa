import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analytics.dsp import Analyser, Findings, Signal, analyse

STEADY = np.round(800 + 30 * np.sin(2 * np.pi * np.arange(400) / 5))


def uploads(intervals, count=12, jitter=0.0):
    starts = np.cumsum([0, *np.nan_to_num(intervals)]) / 1000
    shake = np.random.default_rng(0).uniform(-jitter, jitter, len(starts)) * (starts > 0)
    return [
        [Signal("rr", "rr", 1, np.array(intervals[i : i + count], float), starts[i] + shake[i], "ms")]
        for i in range(0, len(intervals), count)
    ]


def named(findings, variable):
    return [m for m in findings.measurements if m.variable == variable]


def rmssd(intervals):
    return np.sqrt(np.mean(np.diff(intervals) ** 2))


@pytest.mark.parametrize(("count", "jitter"), [(1, 0), (12, 0), (13, 0.4), (400, 0)])
def test_rate_beats_and_hrv_however_intervals_are_batched(count, jitter):
    findings = analyse(uploads(STEADY, count, jitter))
    rates, (hrv,) = named(findings, "hr")[:31], named(findings, "rmssd")
    assert [(m.value, m.reliable, m.origin) for m in rates] == [(pytest.approx(75, abs=1), True, "rr")] * 31
    assert findings.beats[0].intervals[1:] == pytest.approx(STEADY[1:] / 1000)
    assert findings.beats[0].times == pytest.approx(STEADY.cumsum() / 1000, abs=0.03 + 2 * jitter)
    assert (hrv.value, hrv.reliable, hrv.origin) == (pytest.approx(rmssd(STEADY), abs=0.2), True, "rr")


@pytest.mark.parametrize("methods", [{}, {"hrv": "eguchi"}, {"timing": "slak-kosec"}])
def test_early_and_missed_beats_stay_out_of_hrv(methods):
    intervals = STEADY.copy()
    intervals[[50, 51, 150, 151, 250]] = 500, 1100, 520, 1080, 1600
    findings = analyse(uploads(intervals), methods)
    assert [i for i, kind in enumerate(findings.beats[0].types) if kind == "Q"] == [50, 150, 250]
    assert named(findings, "rmssd")[0].value == pytest.approx(rmssd(STEADY), abs=1)


@pytest.mark.parametrize("interval", [280, 2400, 4000])
def test_a_very_fast_or_slow_heart_is_reliable(interval):
    rates = named(analyse(uploads([interval] * (60_000 // interval))), "hr")
    assert [(m.value, m.reliable) for m in rates] == [(pytest.approx(60_000 / interval), True)] * 6


@pytest.mark.parametrize("methods", [{}, {"hrv": "eguchi"}])
def test_fibrillation_has_a_rate_but_no_hrv(methods):
    findings = analyse(uploads(np.random.default_rng(0).uniform(400, 1000, 450).round()), methods)
    assert all(m.reliable for m in named(findings, "hr"))
    assert [(m.value, m.reliable) for m in named(findings, "rmssd")] == [(None, False)]


def test_lost_contact_is_not_a_slow_heart():
    rates = named(analyse(uploads([800] * 25 + [25_000] + [800] * 40)), "hr")
    assert [m.reason for m in rates[1:6]] == [
        "",
        "no beats from the strap",
        "no beats from the strap",
        "poor contact",
        "",
    ]
    assert {round(m.value) for m in rates if m.reliable} == {75}


def test_no_interval_follows_on_across_a_lost_batch():
    parts = uploads(STEADY[:60])
    assert np.flatnonzero(np.isnan(analyse(parts[:2] + parts[3:]).beats[0].intervals)).tolist() == [0, 24]


@given(st.lists(st.sampled_from([0, -5, np.nan, 1, 150, 800, 810, 3000, 65_535]), max_size=60), st.integers(1, 20))
def test_any_intervals_give_ordered_beats_and_survive_saving(intervals, count):
    findings, analyser = Findings(), Analyser()
    for signals in uploads(intervals, count):
        findings.extend(analyser.push(signals))
        analyser = Analyser.load(analyser.save())
    findings.extend(analyser.flush())
    assert (np.diff(findings.settled().beats[0].times) > 0).all()
    assert all(10 <= m.value <= 300 for m in named(findings, "hr") if m.reliable)
    assert named(findings.settled(), "hr") == named(analyse(uploads(intervals, count)), "hr")
