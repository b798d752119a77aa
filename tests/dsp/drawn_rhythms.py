"""Drawn ECGs of each rhythm, between stretches of sinus rhythm."""

from dataclasses import dataclass

import numpy as np

from analytics.dsp import Signal
from tests.dsp.drawn_ecg import FAST, NORMAL, WIDE, draw, hiss, stream

USUAL_S = 0.8


@dataclass
class Strip:
    """`start` and `end` bound the rhythm under test."""

    samples: np.ndarray
    beats: np.ndarray
    start: float
    end: float
    rate: float

    @property
    def times(self):
        return np.arange(len(self.samples)) / self.rate

    def during(self):
        return (self.times > self.start + 0.5) & (self.times < self.end - 0.3)


def strip(intervals, shape=NORMAL, onset=24.0, after=25.0, rate=250.0):
    """A beat at `onset`, one of `shape` after each of the intervals, and then sinus rhythm again."""
    odd = onset + np.cumsum(intervals)
    seconds = odd[-1] + after
    usual = np.append(np.arange(onset, 0.3, -USUAL_S)[::-1], np.arange(odd[-1] + USUAL_S, seconds - 0.3, USUAL_S))
    samples = draw(usual, seconds, rate) + draw(odd, seconds, rate, shape) + hiss(seconds, rate)
    return Strip(samples, np.sort(np.append(usual, odd)), onset, odd[-1], rate)


def pause(seconds=5.0, **options):
    return strip([seconds], **options)


def brady(bpm=32, beats=12, **options):
    return strip([60 / bpm] * (beats - 1), **options)


def tachy(bpm=170, beats=60, **options):
    return strip([60 / bpm] * (beats - 1), FAST, **options)


def vt(bpm=170, beats=20, **options):
    drawn = strip([0.5] + [60 / bpm] * (beats - 1), WIDE, **options)
    drawn.start += 0.5
    return drawn


def vf(seconds=20.0, size=0.5, **options):
    drawn = pause(seconds, **options)
    t = drawn.times
    phase = 2 * np.pi * 5 * t + 2.5 * np.sin(1.9 * t) + 1.5 * np.sin(4.7 * t)
    drawn.samples += size * drawn.during() * np.sin(phase) * (1 + 0.3 * np.sin(2.3 * t) + 0.2 * np.sin(7.1 * t))
    return drawn


def af(beats=90, **options):
    drawn = strip(np.random.default_rng(3).uniform(0.45, 1.0, beats), NORMAL[1:], **options)
    drawn.samples += 0.03 * drawn.during() * np.sin(2 * np.pi * 6.5 * drawn.times + 3 * np.sin(2.1 * drawn.times))
    return drawn


RHYTHMS = {"pause": pause, "brady": brady, "tachy": tachy, "vt": vt, "vf": vf, "af": af}


def pieces(drawn, cuts=None, unit="mV", pulses=None):
    """Batches of 10 s or cut at the given samples, with a pulse wave if the times of its pulses are given."""
    size, rate = len(drawn.samples), drawn.rate
    edges = [0, *(range(round(10 * rate), size, round(10 * rate)) if cuts is None else cuts), size]
    channels = [("ecg", drawn.samples, unit)]
    if pulses is not None:
        wave = draw(pulses + 0.3, size / rate, rate, [(0, 0.07, 1.0), (0.17, 0.12, 0.55)])
        channels.append(("ppg", wave + hiss(size / rate, rate, 0.003), ""))
    return [
        [Signal(kind, kind, rate, samples[a:b], a / rate, unit) for kind, samples, unit in channels]
        for a, b in zip(edges, edges[1:], strict=False)  # noqa: RUF007
        if b > a
    ]


def episodes(drawn, kind=None, **options):
    return [e for e in stream(pieces(drawn, **options)).episodes if kind in (None, e.kind)]
