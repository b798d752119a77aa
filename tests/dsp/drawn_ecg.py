"""A drawn ECG whose beat times are known exactly. It shares no code with the simulator that the models learn from."""

import numpy as np

from analytics.dsp import Analyser, Findings, Signal

NORMAL = [(-0.16, 0.025, 0.12), (-0.025, 0.008, -0.1), (0, 0.01, 1.0), (0.028, 0.009, -0.25), (0.26, 0.05, 0.28)]
TALL_T = [*NORMAL[:-1], (0.27, 0.045, 1.2)]
WIDE = [(0, 0.032, -1.3), (0.05, 0.02, -0.3), (0.26, 0.06, 0.55)]
PACED = [(-0.07, 0.002, 2.5), (0, 0.03, -1.0), (0.3, 0.06, 0.4)]
FAST = [(-0.02, 0.008, -0.1), (0, 0.01, 1.0), (0.028, 0.009, -0.25), (0.15, 0.03, 0.25)]
P_ONLY = NORMAL[:1]


def draw(beats, seconds, rate=250.0, shape=NORMAL):
    """`shape` lists each wave's lag, width and height."""
    times, samples = np.arange(round(seconds * rate)) / rate, np.zeros(round(seconds * rate))
    for beat in beats:
        near = slice(*np.searchsorted(times, (beat - 0.4, beat + 0.6)))
        for lag, width, height in shape:
            samples[near] += height * np.exp(-0.5 * ((times[near] - beat - lag) / width) ** 2)
    return samples


def hiss(seconds, rate=250.0, size=0.01):
    return np.random.default_rng(1).normal(0, size, round(seconds * rate))


def sinus(seconds, bpm=72, swing=0.04):
    count = np.arange(int(seconds * bpm / 60) + 2)
    beats = 0.45 + np.append(0, np.cumsum(60 / bpm * (1 + swing * np.sin(1.3 * count))))
    return beats[beats < seconds - 0.3]


def batches(samples, rate=250.0, cuts=None, start=0.0):
    cuts = range(round(10 * rate), len(samples), round(10 * rate)) if cuts is None else cuts
    edges = [0, *cuts, len(samples)]
    return [
        [Signal("ecg", "ecg", rate, samples[a:b], start + a / rate)]
        for a, b in zip(edges, edges[1:], strict=False)  # noqa: RUF007
        if b > a
    ]


def stream(pieces, reload=False):
    analyser, findings = Analyser(), Findings()
    for signals in pieces:
        findings.extend(analyser.push(signals))
        analyser = Analyser.load(analyser.save()) if reload else analyser
    findings.extend(analyser.flush())
    return findings.settled()


def rates(findings):
    return [m for m in findings.measurements if m.variable == "hr" and m.origin == "ecg"]
