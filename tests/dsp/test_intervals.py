"""PR, QRS, QT and QTc of drawn beats, whose waves have known lengths."""

import numpy as np
import pytest

from analytics.dsp import Analyser, Signal, analyse
from tests.dsp import drawn_rhythms
from tests.dsp.drawn_ecg import NORMAL, WIDE, batches, draw, hiss, sinus

P_WAVE, *QRS, T_WAVE = NORMAL
NAMES = ("pr", "qrs", "qt", "qtc")


def lead(shape=NORMAL, bpm=60, seconds=10):
    return draw(sinus(seconds, bpm), seconds, shape=shape) + hiss(seconds)


def measured(samples, t=0, rate=250.0):
    found = analyse([[Signal("ecg", "ecg", rate, samples, unit="mV")]]).measurements
    return {m.variable: m for m in found if m.variable in NAMES and m.t == t}


def values(samples, **options):
    return {name: m.value for name, m in measured(samples, **options).items()}


def test_a_normal_beat_has_normal_intervals_at_any_size_and_either_way_up():
    usual = values(lead())
    assert usual == pytest.approx({"pr": 175, "qrs": 90, "qt": 410, "qtc": 410}, abs=25)
    assert values(-0.2 * lead()) == pytest.approx(usual, abs=12)


def test_each_interval_follows_its_own_wave():
    usual = values(lead())
    late_t = values(lead([P_WAVE, *QRS, (0.38, 0.05, 0.28)]))
    assert late_t == pytest.approx(usual | {"qt": usual["qt"] + 120, "qtc": usual["qtc"] + 120}, abs=15)
    early_p = values(lead([(-0.26, 0.025, 0.12), *QRS, T_WAVE]))
    assert early_p == pytest.approx(usual | {"pr": usual["pr"] + 100}, abs=15)
    assert values(lead([P_WAVE, (0, 0.026, 1.0), (0.3, 0.05, -0.3)]))["qrs"] > 120


def test_qtc_is_fridericias():
    found = values(lead(bpm=90))
    assert found["qtc"] == pytest.approx(found["qt"] * 1.5 ** (1 / 3), rel=0.01)


def test_ventricular_beats_are_not_the_usual_beat():
    beats = np.arange(0.6, 19, 1.0)
    early = np.arange(len(beats)) % 4 == 3
    samples = draw(beats[~early], 20) + draw(beats[early] - 0.3, 20, shape=WIDE) + hiss(20)
    assert values(samples, t=10) == pytest.approx(values(lead()), abs=15)


def test_a_wave_that_cannot_be_seen_is_withheld_with_a_reason():
    junctional = measured(lead([*QRS, T_WAVE]))
    assert (junctional["pr"].value, junctional["pr"].reason, junctional["qt"].reliable) == (None, "no P wave", True)
    flat_t = measured(lead([P_WAVE, *QRS]))
    assert [flat_t[name].reason for name in NAMES] == ["", "", "end of T wave unclear", "end of T wave unclear"]
    assert {(m.value, m.reliable, m.reason) for m in measured(np.zeros(2500)).values()} == {(None, False, "lead off")}


def test_fibrillation_has_no_pr_and_ventricular_fibrillation_no_interval():
    atrial = measured(drawn_rhythms.af().samples, t=70)
    assert (atrial["pr"].reason, atrial["qrs"].reliable) == ("atrial fibrillation", True)
    assert {m.reason for m in measured(drawn_rhythms.vf().samples, t=30).values()} == {"ventricular fibrillation"}


def test_a_sparing_analyser_measures_its_first_windows_and_then_once_a_minute():
    pieces, state, spared = batches(lead(seconds=190)), Analyser().save(), []
    for signals in pieces:
        analyser = Analyser.load(state, sparing=True)
        spared += [m for m in analyser.push(signals).measurements if m.variable == "qtc"]
        state = analyser.save()
    assert [(m.t, m.span) for m in spared] == [(0, 10), (10, 10), (20, 10), (60, 60), (120, 60)]
    whole = {m.t: m.value for m in analyse(pieces).measurements if m.variable == "qtc"}
    assert list(whole) == list(range(0, 190, 10))
    assert spared[-1].value == whole[120]
