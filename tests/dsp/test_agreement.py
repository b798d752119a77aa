import numpy as np
import pytest

from analytics.dsp.agreement import compare

START = 1.8e9


def device(step, lag=0.0, noise=0.0, phase=0.0, seed=1):
    seconds = np.arange(-200, 7400.0)
    rate = 70 + 2 * np.convolve(np.random.default_rng(0).normal(size=len(seconds)), np.hanning(60), "same")
    times = np.arange(phase, 7200, step)
    errors = np.random.default_rng(seed).normal(0, noise, len(times))
    return START + times, np.interp(times - lag, seconds, rate) + errors


@pytest.mark.parametrize(("first", "second", "phase"), [(1, 1, 0), (10, 10, 0), (10, 10, 7), (10, 1, 0), (1, 10, 3)])
@pytest.mark.parametrize("lag", [0, 6, -23])
def test_finds_the_lag_at_any_rates(first, second, phase, lag):
    found = compare(*device(first, noise=1, seed=2), *device(second, lag, 2, phase))
    assert found.lag_s == pytest.approx(lag, abs=0.7)
    assert found.correlation > 0.85


def test_figures_match_a_worked_case():
    times = 10.0 * np.arange(10)
    found = compare(times, [50] * 5 + [100] * 5, times, [53] * 5 + [99] * 5, max_lag_s=0)
    assert (found.pairs, found.mae, found.mpe, found.bias) == pytest.approx((10, 2, 3.5, 1))
    assert (found.rmse, found.correlation) == pytest.approx((5**0.5, 1))
    assert (found.lower, found.upper) == pytest.approx((-3.132, 5.132), abs=0.001)


def test_the_bias_keeps_its_sign_when_the_other_device_is_slower():
    times, values = device(10)
    assert compare(*device(1), times, values + 4).bias == pytest.approx(4, abs=0.1)


def test_steady_values_have_errors_but_no_lag_or_correlation():
    times = np.arange(100.0)
    found = compare(times, np.full(100, 60), times, np.full(100, 62))
    assert (found.lag_s, found.correlation, found.mae) == (None, None, 2)


def test_devices_worn_at_different_times_are_not_compared():
    times, values = device(10)
    for found in (compare(times, values, times + 86400, values), compare([], [], times, values)):
        assert (found.pairs, found.mae) == (0, None)
        assert "too few" in found.reason
