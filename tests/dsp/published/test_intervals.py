"""Slak and Kosec's timing, Eguchi and Aoki's editing, and the HRV of a period by either."""

import numpy as np
import pytest

from analytics.dsp import Beats, Episode
from analytics.dsp.hrv import period
from analytics.dsp.methods import CHOICES, choose
from analytics.dsp.published import eguchi, eguchi_hrv, slak_kosec
from analytics.dsp.stages import measure_hrv
from tests.dsp.published.signals import beat_times, ecg

HRV_METHODS = ["default", "slak-kosec", *CHOICES["hrv"]]


@pytest.mark.parametrize("rate", [120, 250, 1000])
def test_slak_kosec_intervals_are_as_fine_as_in_the_paper(rate):
    truth = beat_times(60, 0.8613)
    lead = ecg(truth, 60, rate, noise=0.002)
    errors = np.diff(slak_kosec.refine(lead, rate, truth * rate) / rate - truth)
    assert 1000 * np.abs(errors).mean() < 0.263


def test_slak_kosec_coarse_intervals_are_off_by_a_third_of_a_sample():
    truth = beat_times(60, 0.8613)
    errors = np.diff(slak_kosec.coarse(ecg(truth, 60, 120), 120, truth * 120) - 120 * truth)
    assert np.abs(errors).mean() == pytest.approx(1 / 3, abs=0.15)


def test_slak_kosec_keeps_intervals_within_five_mads():
    intervals = [0.79, 0.8, 0.81, 0.8, 0.79, 0.8, 0.81, 0.849, 0.851, 0.4, 0.8, np.nan]
    assert np.flatnonzero(~slak_kosec.within_mads(intervals)).tolist() == [8, 9, 11]
    assert slak_kosec.variability([0.79, 0.81, 0.79, 0.81, 2]) == pytest.approx(0.01)
    assert slak_kosec.variability([]) is None


def test_eguchi_classes_beats_by_amplitude_and_s_wave():
    lead = np.zeros(2500)
    for at, (r, s) in zip((250, 500, 750, 1000), ((1, -0.5), (3, -0.6), (1, -0.5), (1, -0.5)), strict=True):
        lead[at], lead[at + 8] = r, s
    lead[700:800] += 1
    lead[950:1050] -= 1.5
    classes = eguchi.classify_beats(lead, 250, [250, 500, 750, 1000])
    assert classes.tolist() == [eguchi.CLEAN, eguchi.ARTIFACT, eguchi.NOISE, eguchi.NOISE]
    assert eguchi.keep_beats(classes).tolist() == [True, False, False, False]
    assert eguchi.keep_beats(classes, fail_soft=True).tolist() == [True, False, True, True]


def test_eguchi_doubts_intervals_out_of_range_or_out_of_the_majority():
    assert eguchi.dubious_intervals([0.24, 0.25, 1.5, 1.51]).tolist() == [True, False, False, True]
    assert np.flatnonzero(eguchi.dubious_intervals([0.79, 0.81] * 20 + [1.2])).tolist() == [40]


def test_eguchi_deletes_a_gap_or_fills_it_with_the_mean():
    deleted = eguchi.delete([0, 0.7, 1.6, 4.1, 4.9])
    assert deleted.with_holes() == pytest.approx([700, 900, np.nan, 800], nan_ok=True)
    assert eguchi.replace(deleted).with_holes() == pytest.approx([700, 900, 800, 800, 900, 800])


@pytest.mark.parametrize(("hz", "band", "other"), [(0.1, "lf", "hf"), (0.2, "hf", "lf")])
def test_eguchi_spectrum_holds_the_power_of_a_sine(hz, band, other):
    ends = np.arange(0, 300, 0.5)
    lengths = 0.5 + 0.03 * np.sin(2 * np.pi * hz * ends) + np.random.default_rng(0).normal(0, 0.003, 600)
    powers = eguchi_hrv.band_powers(eguchi.Intervals(ends, lengths))
    assert powers[band] == pytest.approx(30**2 / 2, rel=0.12)
    assert powers[other] < 20


def stored(times, trusted=True):
    return Beats(times, np.diff(times, prepend=np.nan), "N" * len(times), np.ones(len(times), bool) & trusted)


def hrv(beats, name, start=0, span=300, episodes=()):
    return {m.variable: m for m in measure_hrv(beats, start, span, episodes, "ecg", choose([name]))}


@pytest.mark.parametrize("name", HRV_METHODS)
@pytest.mark.parametrize(("start", "span"), [(0, 300), (600, 3600)])
def test_every_method_gives_every_feature_of_any_period_despite_a_missed_beat(name, start, span):
    times = beat_times(4500)
    found = hrv(stored(np.delete(times, [100, 1000])), name, start, span)
    assert list(found) == list(period.UNITS)
    assert all((m.t, m.span, m.reliable) == (start, span, True) and m.quality > 0.97 for m in found.values())
    assert found["rmssd"].value == pytest.approx(1000 * np.diff(times, 2).std(), rel=0.02)
    assert found["hf"].value > 5 * found["lf"].value


@pytest.mark.parametrize("name", HRV_METHODS)
def test_every_method_withholds_hrv_with_a_reason(name):
    times = beat_times(300)
    for beats, episodes, reason in (
        (stored(times), [Episode("af", 0, 250)], "fibrillation"),
        (stored(times, trusted=False), [], "too few beats"),
        (stored(times[:1]), [], "too few beats"),
        (Beats.join([]), [], "too few beats"),
    ):
        found = hrv(beats, name, episodes=episodes).values()
        assert {(m.value, m.reliable, m.reason) for m in found} == {(None, False, reason)}


def test_replacement_flattens_what_deletion_keeps():
    times = beat_times(300)
    beats = stored(times, np.arange(len(times)) % 40 < 25)
    mixed, deleted, replaced = (hrv(beats, f"eguchi{end}") for end in ("", "-deletion", "-replacement"))
    assert mixed["rmssd"] == deleted["rmssd"]
    assert mixed["hf"] == replaced["hf"] != deleted["hf"]
    assert replaced["sdnn"].value < 0.9 * deleted["sdnn"].value
    assert mixed["rmssd"].quality == pytest.approx(0.62, abs=0.03)
