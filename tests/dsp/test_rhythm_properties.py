import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analytics.dsp import Analyser
from tests.dsp.drawn_ecg import stream
from tests.dsp.drawn_rhythms import RHYTHMS, Strip, episodes, pieces

quick = settings(max_examples=25, deadline=None, derandomize=True)
kinds = st.sampled_from(list(RHYTHMS))
onsets = st.floats(20, 30)


def assert_same(found, expected, within_s):
    assert [e.kind for e in found] == [e.kind for e in expected]
    assert [t for e in found for t in (e.start, e.end)] == pytest.approx(
        [t for e in expected for t in (e.start, e.end)], abs=within_s
    )


@quick
@given(kinds, st.lists(st.integers(1, 12_000), max_size=8, unique=True))
def test_cuts_between_batches_change_nothing(kind, cuts):
    drawn = RHYTHMS[kind]()
    assert_same(episodes(drawn, cuts=sorted(cuts)), episodes(drawn), 1e-6)


@quick
@given(kinds, onsets)
def test_saved_state_changes_nothing(kind, onset):
    batches = pieces(RHYTHMS[kind](onset=onset))
    assert stream(batches, reload=True).episodes == stream(batches).episodes


@quick
@given(kinds, onsets, st.sampled_from([-1, 1]), st.floats(0.3, 5), st.sampled_from(["mV", "uV", "adu"]))
def test_polarity_gain_and_unit_do_not_hide_a_rhythm(kind, onset, sign, gain, unit):
    drawn = RHYTHMS[kind](onset=onset)
    changed = replace(drawn, samples=drawn.samples * sign * gain * {"mV": 1, "uV": 1000, "adu": 200}[unit])
    assert_same(episodes(changed, kind, unit=unit), episodes(drawn, kind), 5 if kind == "af" else 1)


faults = st.tuples(
    st.integers(0, 20_000),
    st.integers(1, 4000),
    st.sampled_from([0, 1e-12, 0.3, 30, 1e12, math.nan, math.inf]),
    st.booleans(),
)


@settings(quick, max_examples=60)
@given(st.lists(kinds, min_size=1, max_size=3), st.lists(faults, max_size=5), st.sets(st.integers(0, 14), max_size=9))
def test_any_signal_gives_well_formed_episodes(chosen, damage, lost):
    samples = np.concatenate([RHYTHMS[kind](onset=8, after=2).samples for kind in chosen])
    for first, length, size, noisy in damage:
        part = samples[first : first + length]
        part[:] = size * (np.random.default_rng(first).normal(size=len(part)) if noisy else 1)
    batches = [p for i, p in enumerate(pieces(Strip(samples, [], 0, 0, 250.0))) if i not in lost]
    analyser, latest = Analyser(), {}
    for findings in [*map(analyser.push, batches), analyser.flush()]:
        for e in findings.episodes:
            before = latest.get((e.kind, e.start))
            assert before is None or (before.open and before.end <= e.end)
            assert -0.1 <= e.start < e.end <= len(samples) / 250 + 0.1
            assert e.mean_rate is None or 0 <= e.min_rate <= e.mean_rate <= e.max_rate < 1000
            latest[e.kind, e.start] = e
    assert not any(e.open for e in latest.values())
    for a, b in itertools.pairwise(latest[key] for key in sorted(latest)):
        assert a.kind != b.kind or a.end <= b.start
