"""The compiled loops give what NumPy's own routines do."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analytics.dsp import lanes
from analytics.dsp.averaging import bridge, smoothed
from analytics.dsp.breathing import spectra as breathing_spectra
from analytics.dsp.ecg import network, traits
from analytics.dsp.pulse import spectra


@given(st.lists(st.floats(-100, 100) | st.sampled_from([np.nan, np.inf]), max_size=20))
def test_gaps_are_bridged_linearly_and_counted(values):
    values = np.array(values)
    known = np.flatnonzero(np.isfinite(values))
    expected = np.interp(np.arange(len(values)), known, values[known]) if len(known) else np.zeros(len(values))
    assert bridge(values) == len(values) - len(known)
    assert values == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("size", [1, 5, 100])
def test_smoothing_is_a_gaussian_mean_of_what_there_is(size):
    values = np.random.default_rng(0).normal(size=size)
    apart = np.arange(size)[:, None] - np.arange(size)
    kernel = np.exp(-0.5 * (apart / 2.5) ** 2) * (np.abs(apart) <= 8)
    assert smoothed(values, 2.5) == pytest.approx(kernel @ values / kernel.sum(axis=1))


def test_motion_is_removed_by_a_ridge_regression():
    rng = np.random.default_rng(0)
    motion, weights = rng.normal(size=(4, spectra.SPAN)), rng.uniform(0.5, 1, spectra.FRAME)
    waves = rng.normal(size=(2, spectra.SPAN)) + 3 * motion[:2]
    at = np.arange(spectra.SPAN - spectra.FRAME, spectra.SPAN)
    lagged = np.vstack([motion[:, (at + lag).clip(max=at[-1])] for lag in range(-4, 5, 2)]) * weights
    weighted, gram = waves[:, at] * weights, lagged @ lagged.T
    ridge = spectra._RIDGE * gram.diagonal().mean() + spectra._MIN_MOTION_G**2 * (weights @ weights)
    expected = weighted - np.linalg.solve(gram + ridge * np.eye(len(gram)), lagged @ weighted.T).T @ lagged
    assert spectra._without_motion(waves, motion, at[0], weights) == pytest.approx(expected)


@pytest.mark.parametrize("shape", [(0, 3, 32), (1, 1, 32), (5, 7, 45), (13, 20, 4), (8, 3, 96)])
def test_a_product_in_lanes_is_numpys(shape):
    rng = np.random.default_rng(0)
    rows, matrix = rng.normal(size=shape[:2]).astype(np.float32), rng.normal(size=shape[1:]).astype(np.float32)
    assert lanes.product(rows, matrix) == pytest.approx(rows @ matrix, abs=1e-5)


@pytest.mark.parametrize("length", [1, 32, 45])
def test_a_layer_of_the_beat_network_is_a_convolution_that_sees_zeros_beyond_its_ends(length):
    rng = np.random.default_rng(0)
    values, kernel, bias = (rng.normal(size=size).astype(np.float32) for size in ((4, length), (4, 4, 3), 4))
    rows, inside = network._rows(4, length), slice(network.MARGIN, network.MARGIN + length)
    rows[:, inside] = values
    padded = np.pad(values, ((0, 0), (16, 16)))
    sums = sum(kernel[:, :, tap] @ padded[:, 16 * tap :][:, :length] for tap in range(3)) + bias[:, None]
    rows[:, inside] += np.maximum(sums, 0)
    expected, rows[:, inside] = rows.copy(), values
    assert network._convolve(rows, length, kernel, bias, 16, 0.0, True) == pytest.approx(expected, abs=1e-5)


@given(st.lists(st.integers(-5, 5) | st.floats(-5, 5, width=32), max_size=70))
def test_sorting_by_counting_is_numpys_sort(values):
    values = np.array(values, np.float32)
    assert traits._sorted(values).tolist() == np.sort(values).tolist()


@given(st.lists(st.integers(-5, 5) | st.floats(), max_size=30))
def test_a_median_by_counting_is_the_upper_middle_of_the_known_values(values):
    known = sorted(value for value in values if not np.isnan(value))
    assert breathing_spectra._median(np.array(values, float)) == (known[len(known) // 2] if known else 0)
