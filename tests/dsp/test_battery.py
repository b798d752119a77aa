import numpy as np
import pytest

from analytics.dsp.battery import report
from devices.codecs.duty_cycle import resume_at

HOUR = 1.8e9 + 10 * np.arange(360)


def test_the_strategies_follow_the_paper():
    assert resume_at("A", 0, 50, False) == 50
    assert resume_at("A", 0, 60, True) == 60 + 240
    assert resume_at("A", 0, 150, False) == 300
    assert resume_at("B", 0, 900, False) == 900
    assert resume_at("B", 0, 60, True) == 60 + 290
    with pytest.raises(ValueError, match="A, B"):
        resume_at("C", 0, 0, True)


def test_a_clean_hour_with_jitter_needs_one_window_in_thirty():
    jitter = np.random.default_rng(0).uniform(-0.1, 0.1, 360)
    for saving in report(HOUR + jitter, np.ones(360, bool)):
        assert (saving.recorded_s, saving.readings, saving.readings_lost) == (120, 12, 0)
        assert saving.saved_percent == pytest.approx(96.67, abs=0.01)


def test_a_gives_up_where_b_keeps_trying():
    a, b = report(HOUR, np.arange(360) % 30 == 20)
    assert (a.saved_percent, a.readings, a.lost_percent) == (50, 0, 100)
    assert (b.recorded_s, b.readings_lost) == (210 + 11 * 10, 0)


def test_a_gap_is_neither_saved_nor_lost():
    kept = np.r_[0:60, 200:360]
    a, b = report(HOUR[kept], np.ones(len(kept), bool))
    assert (a.continuous_s, a.periods, a.readings, a.recorded_s) == (2200, 8, 7, 70)
    assert b.readings == 8


def test_nothing_recorded_has_no_percentages():
    assert [saving.saved_percent for saving in report([], [])] == [None, None]
