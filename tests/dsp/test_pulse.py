import json
from dataclasses import replace

import numpy as np
import pytest

from analytics.dsp import Findings, Signal, analyse
from analytics.dsp.pulse.stage import PulseStage
from analytics.dsp.stage import Window
from devices.formats import open_recording
from tests.dsp.bodies import clock, ecg_wave, hiss, ppg, rows, steady_beats, swinging
from tests.needs import reference


def rates(signals):
    return rows(analyse([signals]), "hr", "ppg")


def reliable_values(found):
    return [m.value if m.reliable else None for m in found]


@pytest.mark.parametrize(("bpm", "rate_hz"), [(28, 25), (45, 64), (72, 125), (150, 25), (210, 1000)])
def test_slow_and_fast_pulses_are_reliable(bpm, rate_hz):
    found = rates([ppg(steady_beats(bpm, 30), 30, rate_hz)])
    assert reliable_values(found) == pytest.approx([bpm] * 3, rel=0.01)


@pytest.mark.parametrize("with_accelerometer", [False, True])
def test_an_irregular_pulse_is_reliable_and_is_60_over_the_mean_interval(with_accelerometer):
    beats = np.cumsum(np.random.default_rng(2).uniform(0.45, 1.2, 70))
    found = rates(swinging(beats, 40, 0, 50, swing_g=0) if with_accelerometer else [ppg(beats, 40)])
    expected = [60 / np.diff(beats)[(beats[1:] + 0.2) // 10 == window].mean() for window in range(4)]
    assert reliable_values(found) == pytest.approx(expected, abs=3)


@pytest.mark.parametrize(("scale", "level"), [(1, 0), (-3000, 260_000), (1e-6, 0)])
def test_every_pulse_is_given_once_whichever_way_up(scale, level):
    beats = steady_beats(67, 39.5)
    signal = ppg(beats, 40, start=1.8e9)
    (found,) = analyse([[replace(signal, samples=scale * signal.samples + level)]]).beats
    assert found.times - 1.8e9 == pytest.approx(beats + 0.06, abs=0.03)
    assert found.intervals[1:] == pytest.approx(60 / 67, abs=0.01)
    assert found.trusted.all()


def test_pulses_are_not_beats_beside_an_ecg_or_a_strap():
    beats = steady_beats(60, 20)
    ecg = Signal("ecg", "ecg", 250, ecg_wave(beats, clock(20, 250)), unit="mV")
    assert analyse([[ecg, ppg(beats + 0.3, 20)]]).beats[0].times == pytest.approx(beats, abs=0.03)
    window, findings = Window(0, 10, [ppg(beats, 10), Signal("rr", "rr", 50, np.zeros(500))], False), Findings()
    PulseStage({}, {}).push(window, findings)
    assert (findings.beats, len(window.pulse.times), window.pulse.reliable) == ([], 10, True)


def test_the_clean_channel_is_chosen():
    noisy = Signal("ambient", "ppg", 50, hiss(1, 1000))
    assert reliable_values(rates([noisy, ppg(steady_beats(80, 20), 20)])) == pytest.approx([80, 80], abs=0.5)


def test_no_interval_spans_missing_samples():
    signal = ppg(steady_beats(90, 20), 20)
    signal.samples[700:780] = np.nan
    assert np.nanmax(analyse([[signal]]).beats[0].intervals) < 0.75
    assert rates([signal])[1].value == pytest.approx(90, abs=2)


def test_a_pulse_that_stops_is_not_reliable_at_its_old_rate():
    assert reliable_values(rates([ppg(steady_beats(70, 14), 30)])) == [pytest.approx(70, abs=1), None, None]


@pytest.mark.parametrize(
    ("samples", "rate_hz", "reason"),
    [(np.ones(500), 50, "no signal"), (np.full(500, np.nan), 50, "no signal"), (hiss(1, 40), 4, "sampled too slowly")],
)
def test_a_dead_sensor_gives_no_value(samples, rate_hz, reason):
    assert [(m.value, m.reliable, m.reason) for m in rates([Signal("p", "ppg", rate_hz, samples)])] == [
        (None, False, reason)
    ]


@pytest.mark.parametrize("shape", [np.asarray, np.cumsum])
def test_a_watch_on_a_table_has_no_reliable_rate(shape):
    signals = swinging(steady_beats(60, 300), 300, 0, swing_g=0)
    signals[0].samples = shape(hiss(1, 7500, seed=5))
    assert not any(m.reliable for m in rates(signals) + rates(signals[:1]))


@pytest.mark.parametrize(("bpm", "swings"), [(38, 100), (65, 110), (95, 45), (130, 160), (185, 80)])
def test_the_rate_is_the_pulse_and_not_the_swing(bpm, swings):
    found = rates(swinging(steady_beats(bpm, 40), 40, swings))
    assert reliable_values(found[1:]) == pytest.approx([bpm] * 3, abs=2)


def test_a_sudden_change_in_motion_is_followed():
    beats = np.concatenate([steady_beats(70, 30), 30 + steady_beats(165, 30)])
    assert reliable_values(rates(swinging(beats, 60, 110))[4:]) == pytest.approx([165, 165], abs=2)


def test_a_rate_does_not_depend_on_what_follows():
    signals = swinging(steady_beats(100, 40), 40, 140)
    assert rates([replace(s, samples=s.samples[:500]) for s in signals]) == rates(signals)[:2]


def test_a_real_run_at_25_hz_with_one_channel():
    name = "DATA_03_TYPE02"
    pieces = open_recording(reference("wrist", f"{name}.hea"), ["PPG1", "ACC_X", "ACC_Y", "ACC_Z"]).pieces()
    batches = (
        [replace(s, rate_hz=25, samples=s.samples[::5]) for s in (c.physical() for c in p.channels)] for p in pieces
    )
    found = rows(analyse(batches), "hr")[:-1]
    trace = np.array(json.loads(reference("wrist", "reference.json").read_text())["records"][name]["hr_trace"]).T
    assert np.mean([abs(m.value - np.interp(m.t + 5, *trace)) for m in found]) < 1.5
    assert np.mean([m.reliable for m in found]) > 0.85
