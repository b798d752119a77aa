"""The published methods, chosen by name, in the streaming analyser."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analytics.dsp import Analyser, Beats, Findings, Signal, analyse
from analytics.dsp.methods import CHOICES, choose
from tests.dsp.published.signals import batches, beat_times, ecg, named

TRUTH = beat_times(60)
LEAD = ecg(TRUTH, 60)
NAMES = [*CHOICES["detector"], *CHOICES["quality"], "slak-kosec", "eguchi", "laredo laredo-sqi slak-kosec eguchi"]
each_method = pytest.mark.parametrize("methods", [choose(names.split()) for names in NAMES], ids=NAMES)
any_methods = st.fixed_dictionaries({}, optional={key: st.sampled_from(names) for key, names in CHOICES.items()})


def test_methods_are_chosen_by_name():
    assert choose(["Manso", "quality = orphanidou", "default"]) == {"detector": "manso", "quality": "orphanidou"}
    with pytest.raises(ValueError, match=r"no method is named 'pan'.*detector: manso"):
        choose(["pan"])
    with pytest.raises(ValueError, match="no method is named"):
        choose(["quality=manso"])
    with pytest.raises(ValueError, match="both detector methods"):
        choose(["manso", "laredo"])


@each_method
def test_a_clean_ecg_gives_its_beats_and_rate(methods):
    findings = analyse(batches(LEAD), methods)
    beats, rates = Beats.join(findings.beats), named(findings, "hr")
    assert beats.times == pytest.approx(TRUTH, abs=0.075)
    assert beats.intervals[1:] == pytest.approx(np.diff(TRUTH), abs=0.015)
    assert beats.trusted[2:].all()
    assert [(m.value, m.reliable) for m in rates] == [(pytest.approx(75, abs=1.5), True)] * 6


def resumed(parts, methods):
    """Each batch by a new analyser, from saved state. `methods` has an entry for each."""
    findings, state = Findings(), None
    for signals, chosen in zip(parts, methods, strict=False):
        analyser = Analyser(chosen, state)
        findings.extend(analyser.push(signals))
        state = Analyser.load(analyser.save(), chosen).state
    findings.extend(analyser.flush())
    return findings.settled()


@each_method
def test_results_survive_other_cuts_and_saved_state(methods):
    whole, cut = analyse(batches(LEAD), methods), resumed(batches(LEAD, seconds=3.7), [methods] * 99)
    assert cut.beats[0].times == pytest.approx(whole.beats[0].times, abs=1e-4)
    assert [m.value for m in named(cut, "hr")] == pytest.approx([m.value for m in named(whole, "hr")])


@each_method
def test_jitter_in_batch_starts_adds_nothing_to_intervals(methods):
    parts = batches(LEAD)
    for (signal,), jitter in zip(parts, (0, 0.1, -0.1, 0.05, -0.1, 0.1), strict=True):
        signal.start += jitter
    steady, shaken = (analyse(each, methods).beats[0].intervals for each in (batches(LEAD), parts))
    assert shaken == pytest.approx(steady, abs=5e-4, nan_ok=True)


@each_method
def test_no_interval_spans_a_gap(methods):
    parts = batches(LEAD)
    beats = analyse(parts[:2] + parts[3:], methods).beats[0]
    assert np.nanmax(beats.intervals) < 0.9
    assert len(beats) >= np.sum((TRUTH < 20) | (TRUTH > 30)) - 2


@each_method
def test_a_lead_that_is_off_has_no_reliable_rate(methods):
    findings = analyse(batches(np.concatenate([LEAD[:5000], np.zeros(7500)])), methods)
    assert [m for m in findings.measurements if m.t >= 20 and m.span <= 10 and m.reliable] == []


@settings(max_examples=20)
@given(st.lists(any_methods, min_size=6, max_size=6))
def test_methods_can_change_in_a_running_stream(methods):
    beats = resumed(batches(LEAD), methods).beats[0]
    assert np.diff(beats.times).min() > 0.65
    assert np.nanmax(beats.intervals) < 0.9
    assert len(beats) >= len(TRUTH) - 2


@given(
    any_methods,
    st.sampled_from([40, 100, 256.4, 1000]),
    st.lists(st.tuples(st.sampled_from([0, 1e-30, 1, 1e12, np.nan, np.inf]), st.integers(1, 3000)), max_size=4),
)
def test_no_input_crashes_a_method(methods, rate, stretches):
    noise = np.random.default_rng(0)
    lead = np.concatenate([[0.0], *(size * noise.normal(size=count) for size, count in stretches)])
    findings = analyse(batches(lead, rate), methods)
    assert all(np.isfinite(m.value) for m in findings.measurements if m.reliable)
    assert (np.diff(findings.beats[0].times) > 0).all()


def test_laredo_reports_each_second():
    findings = analyse(batches(LEAD), choose(["laredo"]))
    rates, intervals = named(findings, "hr_second"), named(findings, "interval_second")
    assert [m.t for m in rates] == list(range(60))
    assert (rates[0].value, rates[0].reliable) == (None, False)
    assert [m.value for m in rates[12:]] == pytest.approx([75] * 48, abs=1)
    latest = np.diff(TRUTH)[np.searchsorted(TRUTH, np.arange(3, 60) + 0.5) - 2]
    assert np.median(np.abs([m.value for m in intervals[3:]] - 1000 * latest)) < 5


def test_orphanidou_discards_a_slow_heart_that_the_default_keeps():
    slow = batches(ecg(beat_times(30, 1.8), 30))
    assert named(analyse(slow), "hr")[1].reliable
    rate = named(analyse(slow, choose(["orphanidou"])), "hr")[1]
    assert (rate.reliable, rate.reason) == (False, "rate outside 40 to 180 bpm")


def test_orphanidou_judges_a_pulse_wave():
    phase = 2 * np.pi * 1.2 * np.arange(3000) / 100
    wave = np.sin(phase) + 0.3 * np.sin(2 * phase)
    wave[2000:] = np.random.default_rng(0).normal(size=1000)
    rates = named(analyse([[Signal("ppg", "ppg", 100, wave)]], choose(["orphanidou"])), "hr")
    assert [m.reliable for m in rates] == [True, True, False]
    assert rates[1].value == pytest.approx(72, abs=1)
