"""Runs, patterns, block and standstill in drawn ECG, and the agreement of episodes with the beats under them."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analytics.dsp import Beats, Findings, find_runs
from analytics.dsp.rhythm import patterns
from analytics.dsp.rhythm.tracker import EpisodeTracker
from tests.dsp.drawn_ecg import NORMAL, P_ONLY, PACED, WIDE, batches, draw, hiss, rates, stream
from tests.dsp.drawn_rhythms import pieces, vf, vt

QRST = NORMAL[1:]
ECTOPIC = [(-0.12, 0.02, -0.08), *QRST]


def analysed(seconds, *waves):
    """`waves` are pairs of times and a shape."""
    samples = sum(draw(times, seconds, shape=shape) for times, shape in waves) + hiss(seconds)
    return stream(batches(samples), reload=True)


def written(types):
    """Draw beats of these types, the ectopic ones early and followed by a pause."""
    steps = [0.42 if kind != "N" else 0.8 if before == "N" else 1.1 for before, kind in itertools.pairwise("N" + types)]
    times, kinds = np.cumsum(steps), np.array(list(types))
    shapes = {"N": NORMAL, "S": ECTOPIC, "V": WIDE}
    return times, analysed(times[-1] + 0.5, *((times[kinds == kind], shape) for kind, shape in shapes.items()))


def spans(findings):
    return [(e.kind, e.start, e.end) for e in findings.episodes]


@pytest.mark.parametrize("before", [22, 24])
@pytest.mark.parametrize(
    ("kind", "pattern"),
    [
        (None, "VV"),
        ("vrun", "VVV"),
        ("vrun", "VVVV"),
        ("vt", "VVVVV"),
        ("svt", "SSSS"),
        ("svt", "S" * 15),
        ("bigeminy", "VN" * 12 + "V"),
        ("trigeminy", "VNN" * 6 + "V"),
    ],
)
def test_a_pattern_is_one_episode_over_its_own_beats(kind, pattern, before):
    types = "N" * before + pattern + "N" * 10
    times, findings = written(types)
    assert findings.beats[0].types == types
    start, end = (pytest.approx(times[i], abs=0.06) for i in (before, -11))
    assert spans(findings) == ([(kind, start, end)] if kind else [])


@pytest.mark.parametrize("beats", [200, 2000])
def test_a_long_supraventricular_run_stays_supraventricular(beats):
    _, findings = written("N" * 30 + "S" * beats + "N" * 10)
    assert findings.beats[0].types.count("S") >= beats - 5
    assert [e.kind for e in findings.episodes if e.kind != "tachy"] == ["svt"]


def test_sinus_tachycardia_that_builds_up_is_not_svt():
    times = np.cumsum([0.8] * 30 + list(np.linspace(0.8, 0.45, 90)) + [0.45] * 600)
    findings = analysed(times[-1] + 0.5, (times, NORMAL))
    assert not findings.episodes
    assert "S" not in findings.beats[0].types


def test_atrial_runs_that_outnumber_the_beats_of_a_sick_sinus_node():
    rng = np.random.default_rng(0)
    types = "".join("N" + "S" * count for count in rng.integers(1, 7, 25))
    kinds = np.array(list(types))
    times = np.cumsum(np.where(kinds == "N", rng.uniform(1.7, 2.4, len(types)), rng.normal(0.7, 0.02, len(types))))
    findings = analysed(times[-1] + 0.5, (times[kinds == "N"], NORMAL), (times[kinds == "S"], ECTOPIC))
    assert np.mean(np.array(list(findings.beats[0].types)) == kinds) > 0.9


def test_a_fast_rhythm_in_the_usual_wide_shape_is_not_vt():
    times = np.cumsum([0.8] * 40 + [0.44] * 40 + [0.8] * 10)
    findings = analysed(times[-1] + 0.5, (times, WIDE), (times[:40], P_ONLY), (times[80:], P_ONLY))
    assert "V" not in findings.beats[0].types
    assert {e.kind for e in findings.episodes} <= {"svt"}


def test_the_beats_of_vt_are_ventricular_and_those_of_vf_are_not_typed():
    for drawn, kind, expected in ((vt(230, 40), "vt", "V"), (vf(), "vf", "Q")):
        findings = stream(pieces(drawn))
        (episode,) = [e for e in findings.episodes if e.kind == kind]
        assert set(findings.beats[0].between(episode.start + 0.5, episode.end - 0.5).types) <= {expected}
        assert not [e for e in findings.episodes if e.kind == "vrun"]


ATRIA = np.arange(0.5, 59.5, 0.75)
BLOCKED = (ATRIA > 20) & (ATRIA < 42)
COUNT = np.arange(len(ATRIA))


@pytest.mark.parametrize(
    "ventricles",
    [
        ATRIA[~BLOCKED | (COUNT % 2 == 0)],
        ATRIA[~BLOCKED | (COUNT % 5 != 3)],
        (ATRIA + BLOCKED * (COUNT % 4) * 0.05)[~BLOCKED | (COUNT % 4 != 3)],
        np.append(ATRIA[~BLOCKED], np.arange(21.2, 41.5, 1.73)),
    ],
    ids=["two to one", "Mobitz II", "Wenckebach", "complete"],
)
def test_blocked_p_waves_are_one_episode(ventricles):
    (block,) = [e for e in analysed(60, (ATRIA, P_ONLY), (ventricles, QRST)).episodes if e.kind == "block"]
    assert (block.start, block.end) == pytest.approx((20, 42), abs=5.5)


def test_a_sinus_pause_is_no_block():
    assert not analysed(60, (ATRIA[~BLOCKED | (COUNT % 5 != 3)], NORMAL)).episodes


@pytest.mark.parametrize(
    ("beat", "remaining"),
    [(NORMAL, [(-0.16, 0.028, 0.45)]), (PACED, PACED[:1]), (PACED, [(-0.2, 0.025, 0.2)])],
    ids=["tall P waves", "pacing without capture", "pacemaker stops"],
)
def test_standstill_is_a_pause_with_no_beat_in_it(beat, remaining):
    beat = [wave for wave in beat if wave not in (*P_ONLY, *remaining)]
    findings = analysed(60, (ATRIA, remaining), (ATRIA[~BLOCKED], beat))
    (pause,) = [e for e in findings.episodes if e.kind == "pause"]
    assert (pause.start, pause.end) == pytest.approx((20, 42.5), abs=0.8)
    assert not len(findings.beats[0].between(pause.start + 0.1, pause.end - 0.1))
    assert rates(findings)[3].value < 10


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(st.sampled_from(["N", "NN", "NVVVN", "NSSSN", "NSSSSSSSSSSN", "VNVN", "VNNVNN", "Q", "NNN"]), max_size=12),
    st.integers(1, 15),
)
def test_streamed_episodes_are_the_runs_of_the_whole(parts, size):
    types = "".join(parts)
    whole = Beats(0.5 * np.arange(len(types)), np.full(len(types), 0.5), types, np.ones(len(types), bool))
    findings, tracks, state = Findings(), {}, {}
    trackers = {kind: EpisodeTracker(kind, tracks, findings) for kind in ("vt", *patterns.ENDING_BEATS)}
    for start in np.arange(0, len(types), size) * 0.5:
        patterns.update(whole.between(start, start + 0.5 * size), trackers, state, start + 0.5 * size)
    patterns.update(Beats.join([]), trackers, state)
    assert spans(findings.settled()) == sorted(
        ((r.kind, r.start, r.end) for r in find_runs(whole) if r.kind in patterns.ENDING_BEATS), key=lambda s: s[1::-1]
    )
