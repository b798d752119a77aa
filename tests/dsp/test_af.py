"""Atrial fibrillation and flutter in an ECG, and an irregular pulse without one."""

import numpy as np
import pytest

from analytics.dsp import Analyser, Findings, Signal, analyse
from tests.dsp.bodies import ppg
from tests.dsp.drawn_ecg import FAST, NORMAL, WIDE, batches, draw, hiss, sinus, stream
from tests.dsp.drawn_rhythms import af, episodes


def uneven(seconds, shortest=0.45, longest=1.0):
    beats = np.cumsum(np.random.default_rng(5).uniform(shortest, longest, round(seconds / shortest)))
    return beats[beats < seconds - 0.3]


def fibrillation(seconds, beats=None, shape=NORMAL[1:]):
    t = np.arange(seconds * 250) / 250
    waves = 0.03 * np.sin(2 * np.pi * 6.5 * t + 3 * np.sin(2.1 * t))
    return draw(uneven(seconds) if beats is None else beats, seconds, shape=shape) + waves + hiss(seconds)


def share(samples, kind="af"):
    found = stream(batches(samples)).episodes
    return sum(episode.end - episode.start for episode in found if episode.kind == kind) * 250 / len(samples)


def with_early_beats(seconds, chance):
    """Return the times of sinus beats, of which some at random come early, and which those are."""
    rng = np.random.default_rng(2)
    early = rng.random(2 * seconds) < chance
    early[1:] &= ~early[:-1]
    beats = np.cumsum(np.where(early, rng.uniform(0.5, 0.62, len(early)), 0.85 + 0.2 * np.roll(early, 1)))
    return beats[beats < seconds - 0.3], early[beats < seconds - 0.3]


def test_under_30_seconds_is_not_reported_in_a_longer_recording():
    assert episodes(af(beats=30), "af") == []
    (episode,) = episodes(af(beats=55), "af")
    assert episode.end - episode.start == pytest.approx(40, abs=8)


@pytest.mark.parametrize("seconds", [12, 30])
def test_a_short_recording_is_judged_whole(seconds):
    assert share(fibrillation(seconds)) > 0.7


def test_fast_fibrillation_is_found():
    assert share(fibrillation(60, uneven(60, 0.29, 0.45), FAST)) > 0.9


@pytest.mark.parametrize("shape", [NORMAL, WIDE])
def test_frequent_ectopy_is_not_fibrillation(shape):
    beats, early = with_early_beats(90, 0.45)
    assert share(draw(beats[~early], 90) + draw(beats[early], 90, shape=shape) + hiss(90)) == 0


@pytest.mark.parametrize("ratios", [[4], [2, 3, 4]])
def test_flutter_counts_as_af(ratios):
    t, cycle = np.arange(90 * 250) / 250, 0.21
    beats = 0.1 + cycle * np.cumsum(np.random.default_rng(0).choice(ratios, 200))
    teeth = 0.12 * (np.sin(2 * np.pi * t / cycle) + 0.35 * np.sin(4 * np.pi * t / cycle))
    assert share(draw(beats[beats < 89.7], 90, shape=NORMAL[1:]) + teeth + hiss(90)) > 0.9


def test_an_episode_that_release_0_1_0_left_open_goes_on():
    analyser, findings = Analyser(), Findings()
    for index, signals in enumerate(batches(fibrillation(100))):
        if index == 6:
            analyser.state["rhythm"]["af"] = {"times": [58.0, 58.7], "intervals": [0.6, 0.7], "sum": 0.0}
            analyser = Analyser.load(analyser.save())
        findings.extend(analyser.push(signals))
    (episode,) = findings.settled().episodes
    assert (episode.start, episode.end) == pytest.approx((0, 100), abs=3)


@pytest.mark.parametrize("onset", [70, 80, 90])
def test_an_onset_is_dated_though_the_network_rests_in_sinus_arrhythmia(onset):
    before = draw(sinus(onset, 65, 0.12), onset) + hiss(onset)
    found = stream(batches(np.append(before, fibrillation(50)))).episodes
    assert [episode.start for episode in found if episode.kind == "af"] == [pytest.approx(onset, abs=5)]


def strap(beats, seconds):
    return Signal("rr", "rr", 1, 1000 * np.diff(beats), beats[0], "ms")


@pytest.mark.parametrize("sensor", [ppg, strap])
def test_without_an_ecg_it_is_an_irregular_pulse(sensor):
    before, during = np.arange(0.4, 40, 0.8), 40 + uneven(70)
    beats = np.concatenate([before, during, np.arange(during[-1] + 0.8, 149.5, 0.8)])
    (episode,) = analyse([[sensor(beats, 150)]]).episodes
    assert (episode.kind, episode.cut_short) == ("irregular_pulse", False)
    assert (episode.start, episode.end) == pytest.approx((40, 110), abs=6)
    assert analyse([[sensor(with_early_beats(90, 0.2)[0], 90)]]).episodes == []


def test_an_attached_ecg_speaks_for_the_pulse():
    def kinds(samples):
        signals = [Signal("ecg", "ecg", 250, samples), ppg(uneven(60) + 0.2, 60)]
        return [episode.kind for episode in analyse([signals]).episodes]

    assert (kinds(fibrillation(60)), kinds(np.zeros(15000))) == (["af"], ["irregular_pulse"])
