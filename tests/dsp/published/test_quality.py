import numpy as np
import pytest

from analytics.dsp.published import laredo_sqi, orphanidou
from tests.dsp.published.signals import beat_times, ecg


@pytest.mark.parametrize(
    ("beats", "reason"),
    [
        (np.arange(0.5, 9.6, 0.8), ""),
        (np.arange(0.5, 9.6, 1.45), ""),
        (np.arange(0.5, 9.6, 1.55), "rate outside 40 to 180 bpm"),
        (np.arange(0.5, 9.6, 0.32), "rate outside 40 to 180 bpm"),
        ([], "rate outside 40 to 180 bpm"),
        (np.arange(0.5, 6.6, 0.8), "gap of over 3 s"),
        ([1, 2, 2.47, 3.47, 4.5, 5.5, 6.5, 7.5], ""),
        ([1, 2, 2.45, 3.45, 4.5, 5.5, 6.5, 7.5], "uneven intervals"),
    ],
)
def test_orphanidou_rules(beats, reason):
    verdict = orphanidou.assess(ecg(beats, 10), 250, 250 * np.array(beats))
    assert (verdict.good, verdict.reason) == (not reason, reason)


def test_orphanidou_asks_more_of_a_pulse_wave_than_of_an_ecg():
    beats = beat_times(10)
    lead = ecg(beats, 10, noise=0.17)
    as_ecg, as_ppg = (orphanidou.assess(lead, 250, 250 * beats, kind) for kind in ("ecg", "ppg"))
    assert 0.66 < as_ecg.quality == as_ppg.quality < 0.86
    assert (as_ecg.good, as_ppg.good, as_ppg.reason) == (True, False, "beats differ in shape")
    assert not orphanidou.assess(ecg(beats, 10, noise=0.5), 250, 250 * beats).good


def test_laredo_features_of_known_seconds():
    sine = np.sin(2 * np.pi * 12 * np.arange(360) / 360)
    pinned = np.concatenate([np.zeros(252), np.full(108, 3.0)])
    first, second = laredo_sqi.features(np.concatenate([sine, pinned]), 360, [-360, 0, 120])
    assert first[:3] == pytest.approx([90, 1, 3])
    assert first[3:6] == pytest.approx([0, 2, 0], abs=0.02)
    assert (first[9], first[13]) == pytest.approx((0.5, 1), abs=0.01)
    assert second[3:7] == pytest.approx([0.7, 3, 0.3, 1], abs=0.01)


CLEAN = [70, 0.9, 1.1, 0, 1.5, 0, 0, *[0.001] * 6, 0.6]


@pytest.mark.parametrize(
    ("feature", "passing", "failing", "rule"),
    [
        (1, 35, 34.9, 1), (1, 179, 180, 1), (2, 3, 3.1, 2), (3, 2.2, 2.3, 3), (4, 0.2, 0.21, 4), (5, 4, 4.1, 5),
        (6, 0.19, 0.2, 6), (7, 1, 2, 7), (14, 0.41, 0.4, 9), (14, 0.94, 0.95, 9),
    ],
)  # fmt: skip
def test_laredo_rules_have_the_limits_of_his_table_7(feature, passing, failing, rule):
    rows = np.array([CLEAN, CLEAN])
    rows[:, feature - 1] = passing, failing
    good, bad = laredo_sqi.rules(rows, laredo_sqi.Baseline())
    assert (np.flatnonzero(good & ~bad) + 1).tolist() == [rule]


def test_laredo_limits_follow_the_baseline_and_activity():
    rows = np.array([CLEAN, CLEAN])
    rows[:, 0], rows[:, 4] = (28, 200), (5.9, 6.1)
    assert laredo_sqi.rules(rows, laredo_sqi.Baseline(32, 5))[:, [0, 4]].tolist() == [[True, True], [False, False]]
    assert laredo_sqi.rules(rows, laredo_sqi.Baseline(), active=True)[:, 0].tolist() == [False, True]


@pytest.mark.parametrize(("failed", "index"), [([], 1), ([1], 6 / 9), ([9], 8 / 9), ([3], 9 / 10), ([4], 9 / 10)])
def test_laredo_weights(failed, index):
    assert laredo_sqi.weigh(~np.isin(np.arange(1, 10), failed)[None]) == pytest.approx([index])


def test_laredo_index_falls_in_noise():
    beats = beat_times(40)
    lead = ecg(beats, 40)
    lead[7500:] += np.convolve(np.random.default_rng(1).normal(0, 0.5, 2500), np.hanning(25), "same")
    index = laredo_sqi.index(lead, 250, 250 * beats)
    assert np.median(index[3:30]) == 1
    assert index[30:].mean() < 0.85
