from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from analytics.dsp import Analyser, Beats
from analytics.dsp.sources import best
from tests.dsp.drawn_ecg import NORMAL, P_ONLY, WIDE, draw, hiss, rates, sinus, stream
from tests.dsp.drawn_rhythms import RHYTHMS, Strip, af, brady, episodes, pause, pieces, strip, tachy, vf, vt


def steady(bpm, shape=NORMAL, swing=0.03):
    beats = sinus(60, bpm, swing)
    return Strip(draw(beats, 60, shape=shape) + hiss(60), beats, 0, 60, 250.0)


@pytest.mark.parametrize("rate", [125.0, 250.0, 512.0])
@pytest.mark.parametrize("kind", RHYTHMS)
def test_each_rhythm_is_one_episode_from_its_onset_to_its_end(kind, rate):
    drawn = RHYTHMS[kind](rate=rate)
    (episode,) = episodes(drawn, kind)
    assert (episode.start, episode.end) == pytest.approx((drawn.start, drawn.end), abs=6 if kind == "af" else 1)
    assert not episode.open


@pytest.mark.parametrize("kind", ["pause", "brady", "tachy", "vf", "af"])
def test_a_rhythm_is_reported_as_nothing_else(kind):
    assert {e.kind for e in episodes(RHYTHMS[kind]())} == ({"tachy", "svt"} if kind == "tachy" else {kind})


@pytest.mark.parametrize(("kind", "bpm"), [("brady", 32), ("tachy", 170), ("vt", 170), ("pause", 12)])
def test_an_episode_carries_its_rates(kind, bpm):
    (episode,) = episodes(RHYTHMS[kind](), kind)
    assert episode.min_rate <= episode.mean_rate <= episode.max_rate
    assert episode.mean_rate == pytest.approx(bpm, rel=0.04)


@pytest.mark.parametrize(
    ("kind", "within", "beyond"),
    [
        ("pause", {"seconds": 2.8}, {"seconds": 3.2}),
        ("brady", {"bpm": 42}, {"bpm": 38}),
        ("brady", {"bpm": 36, "beats": 3}, {"bpm": 36, "beats": 5}),
        ("tachy", {"bpm": 136}, {"bpm": 144}),
        ("tachy", {"bpm": 150, "beats": 14}, {"bpm": 150, "beats": 17}),
        ("vt", {"beats": 3}, {"beats": 5}),
        ("vt", {"bpm": 80, "beats": 8}, {"bpm": 115, "beats": 8}),
        ("vf", {"seconds": 3.3}, {"seconds": 6}),
    ],
)
def test_the_limits_of_each_definition(kind, within, beyond):
    assert not episodes(RHYTHMS[kind](**within), kind)
    assert len(episodes(RHYTHMS[kind](**beyond), kind)) == 1


@pytest.mark.parametrize("onset", [20.3, 23.0, 26.0, 28.5, 29.7])
@pytest.mark.parametrize(
    ("kind", "longer", "defined_s"),
    [
        ("pause", {"seconds": 30}, 3),
        ("brady", {}, 7.5),
        ("tachy", {}, 5.7),
        ("vt", {"beats": 60}, 1.5),
        ("vf", {}, 4.5),
    ],
)
def test_danger_is_reported_by_the_window_that_shows_it_and_never_retracted(kind, longer, defined_s, onset):
    drawn, analyser = RHYTHMS[kind](onset=onset, **longer), Analyser()
    reports = [(p[0].end, e) for p in pieces(drawn) for e in analyser.push(p).episodes if e.kind == kind]
    assert reports[0][0] < drawn.start + defined_s + 10.5
    assert len({e.start for _, e in reports}) == 1
    assert [e.open for _, e in reports] == [True] * (len(reports) - 1) + [False]


@pytest.mark.parametrize(
    "drawn",
    [steady(48), steady(125), steady(65, swing=0.15), steady(80, WIDE), strip([0.5, 1.1] * 30)],
    ids=["slow", "exercise", "breathing", "bundle branch block", "bigeminy"],
)
def test_harmless_rhythms_are_no_episodes(drawn):
    assert not episodes(drawn)


@pytest.mark.parametrize("size", [0.15, 0.5, 1.5])
def test_ventricular_fibrillation_is_never_filed_as_noise(size):
    drawn = vf(45, size)
    findings = stream(pieces(drawn))
    during = [(m.value, m.reliable, m.reason) for m in rates(findings) if 30 <= m.t < 60]
    assert during == [(None, False, "ventricular fibrillation")] * 3
    assert not Beats.join(findings.beats).between(30, 60).trusted.any()


def test_fibrillation_is_found_with_no_normal_beat_before_it():
    drawn = vf(60)
    drawn.samples = drawn.samples[30 * 250 : 60 * 250]
    (episode,) = episodes(drawn)
    assert (episode.kind, episode.start, episode.end) == ("vf", pytest.approx(0, abs=1), pytest.approx(30, abs=1))


@pytest.mark.parametrize("size", [-0.25, 0.25])
def test_a_run_of_small_beats_that_displaces_the_usual_ones_is_vt(size):
    drawn = vt(130, 7)
    run = drawn.beats[(drawn.beats >= drawn.start) & (drawn.beats <= drawn.end)]
    drawn.samples -= (1 - size) * draw(run, len(drawn.samples) / 250, shape=WIDE)
    (episode,) = episodes(drawn, "vt")
    assert (episode.start, episode.end) == pytest.approx((drawn.start, drawn.end), abs=0.6)


def test_small_escape_beats_are_a_bradycardia():
    drawn = strip([1.9] * 6, [(lag, width, 0.15 * height) for lag, width, height in NORMAL[1:]])
    assert episodes(drawn, "brady")


def test_a_tachycardia_is_found_between_swings_to_the_rail():
    drawn = tachy(155, 100)
    drawn.samples[drawn.during() & (drawn.times % 5 < 1.2)] += 1.5
    drawn.samples = np.minimum(drawn.samples, 1.1) + hiss(len(drawn.samples) / 250, size=0.003)
    assert episodes(drawn, "tachy")


def test_p_waves_alone_do_not_end_a_pause():
    drawn = pause(12)
    drawn.samples += draw(np.arange(drawn.start + 0.8, drawn.end - 0.5, 0.8), len(drawn.samples) / 250, shape=P_ONLY)
    (episode,) = episodes(drawn, "pause")
    assert episode.end - episode.start == pytest.approx(12, abs=0.5)


def test_a_stopped_heart_stays_one_open_pause():
    analyser = Analyser()
    last = [analyser.push(piece) for piece in pieces(pause(300))[:30]][-1]
    (episode,) = last.episodes
    assert (episode.kind, episode.open, episode.start, episode.end) == ("pause", True, pytest.approx(24, abs=0.1), 300)


@pytest.mark.parametrize("value", [0.0, 5.0, np.nan], ids=["flat", "at its limit", "missing"])
@pytest.mark.parametrize("onset", [22.0, 26.2, 28.0])
def test_a_lead_that_is_off_is_no_pause(value, onset):
    drawn = pause(25, onset=onset)
    drawn.samples[drawn.during()] = value
    assert not episodes(drawn)


def test_an_amplifier_recovering_from_a_jolt_is_no_pause():
    drawn = pause(5)
    drawn.samples += 3 * (drawn.times > 24.3) * np.exp(-(drawn.times - 24.3).clip(0) / 3)
    assert not episodes(drawn, "pause")


@pytest.mark.parametrize("kind", ["pause", "brady", "tachy", "vt", "vf"])
def test_a_pulse_wave_that_coasts_hides_nothing_that_the_ecg_shows_plainly(kind):
    drawn = pause(25) if kind == "pause" else RHYTHMS[kind]()
    alone = episodes(drawn, kind)
    assert alone
    assert episodes(drawn, kind, pulses=np.arange(0.8, drawn.beats[-1], 0.8)) == alone


def test_a_pulse_that_goes_on_disproves_a_pause_in_a_restless_lead():
    drawn = pause(5.6)
    drawn.samples += 0.25 * drawn.during() * np.sin(2 * np.pi * 1.3 * drawn.times)
    assert episodes(drawn, "pause", pulses=drawn.beats)
    assert not episodes(drawn, "pause", pulses=np.arange(0.8, drawn.beats[-1], 0.8))


def test_lost_batches_are_no_pause():
    batches = pieces(steady(72))
    assert not stream(batches[:2] + batches[4:]).episodes


@pytest.mark.parametrize("kind", ["af", "tachy", "vf"])
def test_one_lost_batch_does_not_split_an_episode(kind):
    batches = pieces({"af": af(), "tachy": tachy(beats=180), "vf": vf(60)}[kind])
    assert sum(e.kind == kind for e in stream(batches[:5] + batches[6:]).episodes) == 1


def test_a_run_is_reported_early_only_if_the_signal_ends_in_it():
    assert episodes(tachy(150, beats=12, after=0.3), "tachy")
    assert not episodes(tachy(150, beats=12, after=3), "tachy")
    assert not episodes(tachy(150, beats=6, after=0.3), "tachy")
    assert episodes(brady(38, beats=4, after=0.6), "brady")


def test_two_runs_are_two_episodes():
    drawn = vt(beats=8, after=15.3)
    drawn.samples = np.tile(drawn.samples, 2)
    assert len(episodes(drawn, "vt")) == 2


def test_clipped_fibrillation_is_not_taken_for_a_fault_of_the_lead():
    drawn = vf(size=2.5)
    drawn.samples = drawn.samples.clip(-1.2, 1.2)
    assert sum(e.end - e.start for e in episodes(drawn) if e.kind in ("vt", "vf")) > 17


def test_a_pulse_artefact_does_not_hide_fibrillation():
    drawn = vf(30)
    jerks = drawn.start + np.cumsum(np.random.default_rng(0).uniform(0.3, 1.4, 30))
    assert episodes(drawn, "vf", pulses=np.append(drawn.beats, jerks))


def test_fibrillation_that_dies_away_becomes_a_pause():
    drawn = vf(60)
    silent = drawn.times > 45
    drawn.samples[silent] = np.resize(hiss(60), silent.sum())
    found = episodes(drawn)
    assert [e.kind for e in found] == ["vf", "pause"]
    assert found[1].start == pytest.approx(45, abs=1.5)


@pytest.mark.parametrize("kind", RHYTHMS)
def test_wall_clock_times_and_jitter_between_batches_change_nothing(kind):
    drawn, epoch = RHYTHMS[kind](), 1.8e9
    batches = [[replace(p[0], start=p[0].start + epoch + 0.08 * (i % 3))] for i, p in enumerate(pieces(drawn))]
    (moved,) = [e for e in stream(batches, reload=True).episodes if e.kind == kind]
    (plain,) = episodes(drawn, kind)
    assert (moved.start - epoch, moved.end - epoch) == pytest.approx((plain.start, plain.end), abs=0.3)


def test_a_watch_that_coasts_does_not_speak_for_a_window_of_fibrillation():
    drawn = vf(30)
    found = stream(pieces(drawn, pulses=np.arange(0.8, drawn.beats[-1], 0.8))).measurements
    rates = [m for m in found if (m.variable, m.t) == ("hr", 40)]
    assert [m.origin for m in rates if m.reliable] == ["ppg"]
    assert [m.reason for m in best(rates)] == ["ventricular fibrillation"]


def test_state_that_the_first_release_saved_during_vt_goes_on():
    drawn = vt(beats=40)
    analyser = Analyser.load(Path(__file__).with_name("state-0.1.0.msgpack").read_bytes())
    later = [*map(analyser.push, pieces(drawn)[3:]), analyser.flush()]
    found = [e for findings in later for e in findings.episodes if e.kind == "vt" and not e.open]
    assert [t for e in found for t in (e.start, e.end)] == pytest.approx([drawn.start, drawn.end], abs=0.6)
    beats = Beats.join([beats for findings in later for beats in findings.beats])
    assert beats.times == pytest.approx(drawn.beats[-len(beats) :], abs=0.06)
    assert beats.times[0] < 29 and np.isfinite(beats.intervals).all()
