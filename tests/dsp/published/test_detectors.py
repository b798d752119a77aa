import numpy as np
import pytest
import wfdb

from analytics.dsp.published import engelse_zeelenberg, laredo, manso
from analytics.validation import read_reference
from analytics.validation.scores import match
from tests.dsp.published.signals import beat_times, ecg
from tests.needs import reference

each_detector = pytest.mark.parametrize("method", [manso, engelse_zeelenberg, laredo])


@each_detector
@pytest.mark.parametrize(("rate", "gain"), [(100, 1), (250, 1000), (1000, 0.001)])
def test_finds_every_beat_at_any_rate_gain_and_offset(method, rate, gain):
    truth = beat_times(30)
    assert method.detect(gain * (ecg(truth, 30, rate) + 5), rate) / rate == pytest.approx(truth, abs=0.075)


@each_detector
def test_finds_beats_again_after_they_shrink(method):
    truth = beat_times(60)
    lead = ecg(truth, 60) * np.repeat([1, 0.2], [5000, 10_000])
    found = method.detect(lead, 250) / 250
    assert found[found > 35.3] == pytest.approx(truth[truth > 35.3], abs=0.075)


@each_detector
@pytest.mark.parametrize("lead", [[], [1.0], np.full(5000, 3.0), np.full(5000, np.nan)])
def test_no_signal_has_no_beats(method, lead):
    assert len(method.detect(lead, 250)) == 0


@each_detector
def test_bad_input_is_named(method):
    with pytest.raises(ValueError, match="from 50 to 10000 Hz"):
        method.detect(np.zeros(100), 5)
    with pytest.raises(ValueError, match="one lead"):
        method.detect(np.zeros((100, 2)), 250)


@each_detector
def test_finds_the_beats_of_a_real_record(method):
    header = reference("mitdb", "115.hea")
    lead = wfdb.rdrecord(str(header.with_suffix("")), channels=[0], sampto=360 * 120).p_signal[:, 0]
    truth, found = read_reference(header, header.with_suffix(".atr")).beats, method.detect(lead, 360) / 360
    truth = truth[truth < 120]
    assert len(match(truth, found)) > 0.98 * max(len(truth), len(found))


def test_manso_takes_the_median_rate_within_30_to_220():
    assert manso.median_rate([0, 1, 2, 2.5, 4.5]) == 60
    assert [manso.median_rate(beats) for beats in ([], [1], [0, 2.1], [0, 0.27])] == [None] * 4


def test_manso_threshold_follows_equation_4_3():
    state = {"filter": np.zeros((5, 2)), "level": 0.0, "threshold": 0.5, "signal": 0.8, "noise": 0.2, "last": -np.inf}
    assert manso.Manso(250, state)._search([(10, 1.6), (100, 0.4)], 0, may_return=True) == [10]
    assert [state[name] for name in ("signal", "noise", "threshold")] == pytest.approx([0.9, 0.225, 0.73125])


def test_laredo_averages_twelve_intervals_or_four_when_slow():
    assert laredo.heart_rate([9] + [0.5] * 6 + [1.0] * 6) == pytest.approx(80)
    assert laredo.heart_rate([0.5] * 9 + [1.5] * 3) == pytest.approx(48)
    assert laredo.heart_rate([]) is None


def test_laredo_gives_the_rate_and_the_latest_interval_each_second():
    assert laredo.per_second([0.5, 1.5, 2.25, 2.75], [1, 2, 3]) == [(None, None), (60, 1000), (80, 500)]
