"""What must hold of the pulse, breathing and activity stages for any stream."""

from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analytics.dsp import Analyser, Findings, Signal, analyse
from tests.dsp.bodies import breathing, pulse_wave, steady_beats, swinging

SECONDS = 80


@cache
def recording(name):
    if name == "watch":
        return swinging(steady_beats(90, SECONDS), SECONDS, 130)
    return [breathing(name, 16, SECONDS)]


def cut(signals, edges):
    for a, b in pairwise(edges):
        yield [replace(s, samples=s.samples[round(a * s.rate_hz) : round(b * s.rate_hz)], start=a) for s in signals]


def saved_between(batches):
    findings, analyser = Findings(), Analyser()
    for batch in batches:
        findings.extend(analyser.push(batch))
        analyser = Analyser.load(analyser.save())
    findings.extend(analyser.flush())
    return findings.settled()


@settings(max_examples=20)
@given(st.sampled_from(["watch", "ppg", "resp", "ecg"]), st.sets(st.integers(1, SECONDS - 1), max_size=8))
def test_cutting_and_saving_change_nothing(name, cuts):
    edges = [0.0, *sorted(map(float, cuts)), SECONDS]
    # A batch of exactly 10 s is a window of its own, wherever it starts.
    edges = sorted({*edges, *(a + 1 for a, b in pairwise(edges) if b - a == 10)})
    whole, parts = analyse([recording(name)]), saved_between(cut(recording(name), edges))
    assert parts.measurements == whole.measurements
    assert parts.beats[0].times.tolist() == whole.beats[0].times.tolist()


def samples_of(shape, count, rate_hz, rng):
    t = np.arange(count) / rate_hz
    pulses = pulse_wave(steady_beats(70, 12), t)
    return {
        "pulses": pulses,
        "flat": np.full(count, 1.0),
        "noise": rng.normal(size=count),
        "steps": np.floor(t),
        "ramp": t,
        "square": np.arange(count) % 2.0,
        "spike": 1.0 * (np.arange(count) == count // 2),
        "holes": np.where(rng.random(count) < 0.3, np.nan, pulses),
        "half": np.where(t < 5, pulses, np.nan),
        "infinite": np.where(rng.random(count) < 0.01, np.inf, pulses),
        "missing": np.full(count, np.nan),
    }[shape]


SHAPES = st.sampled_from(
    ["pulses", "flat", "noise", "steps", "ramp", "square", "spike", "holes", "half", "infinite", "missing"]
)
CHANNELS = st.tuples(
    st.sampled_from(["ppg", "acc", "acc", "resp"]),
    st.sampled_from([0.5, 10, 25, 51.2, 500]),
    st.sampled_from(["g", "mg", "", "V"]),
    st.sampled_from([1, 1, 1e-200, 1e12, -1e200]),
    st.sampled_from([0, 0, 0.13, -4, 30]),
)
BATCHES = st.tuples(st.sampled_from([10, 10, 10, 0.02, 3, 9.8]), st.sampled_from([0, 0, 0, 0.2, -0.2, 7, 90]), SHAPES)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=150)
@given(st.lists(CHANNELS, min_size=1, max_size=5), st.lists(BATCHES, min_size=1, max_size=9), SHAPES)
def test_no_input_crashes_it_or_gives_an_impossible_value(channels, plan, other_shape):
    rng, start, batches = np.random.default_rng(0), 1.8e9, []
    for seconds, gap, shape in plan:
        start += gap
        batches.append([])
        for i, (kind, rate, unit, scale, delay) in enumerate(channels):
            samples = scale * samples_of(other_shape if i % 2 else shape, max(round(seconds * rate), 1), rate, rng)
            batches[-1].append(Signal(f"{kind}{i}", kind, rate, samples, start + delay, unit))
        start += seconds
    findings = saved_between(batches)
    assert (np.diff(findings.beats[0].times) > 0).all()
    for m in findings.measurements:
        assert 0 <= m.quality <= 1
        assert m.value is None or 0 <= m.value < np.inf
        assert m.value is not None if m.reliable else m.reason
