import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analytics.dsp.results import Beats, Episode
from analytics.dsp.rhythm.burden import af_burden, ectopic_burden

spans = st.lists(st.tuples(st.integers(-20, 120), st.integers(1, 40)).map(lambda s: (s[0], s[0] + s[1])), max_size=8)


def beats(types, untrusted=()):
    trusted = np.ones(len(types), bool)
    trusted[list(untrusted)] = False
    return Beats(np.arange(len(types), dtype=float), np.ones(len(types)), types, trusted)


def test_af_burden_is_a_share_of_the_observed_part_of_the_day():
    episodes = [Episode("af", -100, 100), Episode("af", 450, 700), Episode("tachy", 100, 400)]
    burden = af_burden(episodes, [(0, 500)], 0, 1000)
    assert (burden.percent, burden.af_s, burden.observed_s) == (30, 150, 500)
    assert (burden.episodes, burden.longest_s) == (2, 250)


def test_a_day_without_signal_has_no_burden_rather_than_zero():
    assert af_burden([], [], 0, 1000).percent is None
    assert ectopic_burden(Beats.join([]), [], 0, 1000).ventricular_percent is None


@given(spans, spans)
def test_af_burden_counts_each_second_once(fibrillating, observed):
    def seconds(some):
        return {t for a, b in some for t in range(a, b) if 0 <= t < 100}

    burden = af_burden([Episode("af", a, b) for a, b in fibrillating], observed, 0, 100)
    assert burden.observed_s == len(seconds(observed))
    assert burden.af_s == len(seconds(observed) & seconds(fibrillating))


def test_ectopic_burden_leaves_out_doubtful_beats_and_other_days():
    burden = ectopic_burden(beats("VNNVSNQVNV", untrusted=[7]), [], 1, 9)
    assert (burden.beats, burden.ventricular, burden.supraventricular) == (6, 1, 1)
    assert burden.ventricular_percent == pytest.approx(100 / 6)


def test_fibrillation_holds_no_premature_beats():
    burden = ectopic_burden(beats("SNSSVNVVVN"), [Episode("af", 2, 5), Episode("vf", 6, 8)], 0, 10)
    assert (burden.beats, burden.ventricular, burden.supraventricular) == (7, 1, 1)
