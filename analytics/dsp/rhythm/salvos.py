"""The beats of a ventricular run: those that the beat detector found, and those that only the rhythm network sees."""

import itertools
import math

import numpy as np
from scipy.ndimage import maximum_filter1d

from analytics.dsp.ecg.beat_types import VENTRICULAR
from analytics.dsp.results import Beats
from analytics.dsp.rhythm import plausibility, pulses
from analytics.dsp.rhythm.network import FRAME_S
from analytics.dsp.rhythm.runs import FAST_BPM, VT_BEATS, Run, find_runs
from analytics.dsp.rhythm.window import BEAT_REACH_S, MAX_USUAL_SIZE_RATIO, NetworkOutput, RhythmWindow
from analytics.dsp.series import Floats

CONDUCTED_REACH_S = 0.3
"""A conducted beat interrupts a run for this long on each side."""
MAX_RR_S = 0.7
"""The longest RR interval inside a run."""
DOUBLED_RR_RATIO = 1.6
MAX_NOISE, MAX_CLEAR_NOISE, MIN_CLEAR_CHANCE = 0.15, 0.11, 0.72
MAX_USUAL_CHANCE, MAX_OTHER_CHANCE = 0.25, 0.02
"""A beat of the usual shape, or of another, is plainly conducted if it is less likely than this to be ventricular."""
SURE_RUN = 0.85
"""Where the rhythm network finds a run this likely, only a beat of the usual shape is plainly conducted."""
MIN_FUSION_CHANCE, MAX_FUSION_CORRELATION = 0.1, 0.9
"""A beat beside a run belongs to it if it is this likely to be ventricular, or no more like the usual beat."""
MIN_DISPLACED_S = 1.7
"""The least time without a usual beat that can hold five others."""
MIN_DISPLACING_EVIDENCE = 0.45
"""What the beats' mean chance of being ventricular and the rhythm network's chance of a run must add up to."""
MIN_RUN_CHANCE = 0.2
RUN_FRAMES = 12
"""The network's chance of a run is averaged over this many frames."""
_MEAN = np.full(RUN_FRAMES, 1 / RUN_FRAMES)


def typed(known: Beats, since: float) -> list[Run]:
    """Return the runs of ventricular beats that reach `since`."""
    return [run for run in find_runs(known) if run.kind in ("vrun", "vt") and run.end >= since]


def may_be_vt(salvo: Run) -> bool:
    """Whether a run is VT by its own beats, or would be with one more."""
    return salvo.kind == "vt" or (salvo.beats == VT_BEATS - 1 and salvo.mean_rate > FAST_BPM)


def is_clear(rhythm: RhythmWindow, salvo: Run) -> bool:
    """Whether a run's beats are so clean and so surely ventricular that the rhythm network need not agree."""
    times = rhythm.notes.beats.times
    chances = rhythm.notes.type_chances[(times >= salvo.start) & (times <= salvo.end), VENTRICULAR]
    return chances.mean() >= MIN_CLEAR_CHANCE and not is_noisy(rhythm, salvo.start, salvo.end, MAX_CLEAR_NOISE)


def may_displace(rhythm: RhythmWindow) -> bool:
    """Whether the usual beats are known, and are absent for long enough for a run to have taken their place."""
    gaps = itertools.pairwise([*rhythm.usual, rhythm.end])
    return bool(rhythm.notes.qrs_amplitude) and any(after - before >= MIN_DISPLACED_S for before, after in gaps)


def displacing(rhythm: RhythmWindow, known: Beats, output: NetworkOutput) -> list[tuple[float, float]]:
    """Return the first and last beat of each fast run that abruptly takes the place of the usual beats.

    Usual beats march on through an artefact, so where they vanish from a clean signal either network need only suspect
    a run. That finds those which the beat detector breaks up: small, polymorphic, or narrower than a paced beat.
    """
    notes, spans = rhythm.notes, []
    times = np.sort(np.concatenate((known.times, _undetected(known, output))))
    for before, after in itertools.pairwise(
        [*sorted({*rhythm.usual, *_also_conducted(rhythm, known, output)}), math.inf]
    ):
        start, end = before + CONDUCTED_REACH_S, min(after - CONDUCTED_REACH_S, rhythm.end)
        if start < notes.start - MAX_RR_S or min(after, rhythm.end) - before < MIN_DISPLACED_S:
            continue
        beats = _fast_part(times[(times > before + BEAT_REACH_S) & (times < after - BEAT_REACH_S)])
        frames = slice(*output.times.searchsorted((start, end)))
        if not len(beats) or output.invalid[frames].any() or is_noisy(rhythm, start, end, MAX_CLEAR_NOISE):
            continue
        chances = notes.type_chances[(notes.beats.times >= beats[0]) & (notes.beats.times <= beats[-1]), VENTRICULAR]
        evidence = chances.sum() / max(len(chances), 1) + np.convolve(output.run[frames], _MEAN).max()
        if (
            evidence >= MIN_DISPLACING_EVIDENCE
            and not pulses.is_undisturbed(rhythm.pulse, start, end)
            and plausibility.has_ventricular_rate(rhythm, start, end)
        ):
            spans.append((float(beats[0]), float(beats[-1])))
    return spans


def _also_conducted(rhythm: RhythmWindow, known: Beats, output: NetworkOutput) -> list[float]:
    """Return the times of the beats that are typed as conducted, and are of the usual size or in no likely run."""
    notes = rhythm.notes
    typed_so = np.array([kind in "NS" for kind in known.types], bool)
    typed_so[len(known) - len(notes.beats) :] &= notes.type_chances[:, VENTRICULAR] < MAX_USUAL_CHANCE
    plain = np.interp(known.times, output.times, output.run) < MIN_RUN_CHANCE
    sized = np.abs(np.log(rhythm.ecg.amplitudes / notes.qrs_amplitude)) < math.log(MAX_USUAL_SIZE_RATIO)
    plain[len(known) - len(sized) :] |= sized & (notes.template_correlation > 0)
    return known.times[typed_so & plain].tolist()


def _fast_part(times: Floats) -> Floats:
    """Return the beats from the first to the last five in a row that are fast enough for VT."""
    count = VT_BEATS - 1
    fast = np.flatnonzero(FAST_BPM * (times[count:] - times[:-count]) < 60 * count)
    return times[fast[0] : fast[-1] + VT_BEATS] if len(fast) else times[:0]


def is_noisy(rhythm: RhythmWindow, start: float, end: float, limit: float = MAX_NOISE) -> bool:
    """Whether the signal is so noisy between two times that artefacts may pass for ventricular beats."""
    return bool(np.median(rhythm.noise_at(np.linspace(start, end, 15))) > limit)


def conducted(rhythm: RhythmWindow, known: Beats, run_chances: Floats) -> Floats:
    """Return the times of the `known` beats that are plainly conducted, given the network's chance of a run at each."""
    chances, correlations = np.zeros(len(known)), np.ones(len(known))
    chances[len(known) - len(rhythm.notes.beats) :] = rhythm.notes.type_chances[:, VENTRICULAR]
    correlations[len(known) - len(rhythm.ecg.times) :] = rhythm.notes.template_correlation
    other = np.where(run_chances < SURE_RUN, MAX_OTHER_CHANCE, 0)
    plain = chances < np.where(correlations > MAX_FUSION_CORRELATION, MAX_USUAL_CHANCE, other)
    return known.times[plain & np.array([kind in "NS" for kind in known.types], bool)]


def beats_of(
    rhythm: RhythmWindow, known: Beats, output: NetworkOutput, probability: np.ndarray, start: float, end: float
) -> Floats:
    """Return the times of the beats of a run whose `probability` is high from `start` to `end`.

    That span has blurred edges, so the conducted beats at either end are left out.
    """
    extra = _undetected(known, output)
    start = min(
        [
            start,
            *(salvo.start for salvo in rhythm.salvos if salvo.start < end and salvo.end > start and may_be_vt(salvo)),
        ]
    )
    times = np.concatenate((known.times, extra))
    ventricular = np.array([kind in "VQ" for kind in known.types] + [True] * len(extra), bool)
    inside = (times >= start - FRAME_S) & (times <= end)
    level = np.interp(times, output.times, probability)
    sure = times[inside & (ventricular | (level > 0.5 * level[inside].max(initial=0)))]
    if not len(sure):
        return sure
    beats = np.sort(times[(times >= sure.min()) & (times <= sure.max())])
    return _completed(rhythm, output, beats) if 3 <= len(beats) < VT_BEATS else beats


def _undetected(known: Beats, output: NetworkOutput) -> Floats:
    """Return the times of the beats that only the rhythm network sees."""
    seen = output.beats()
    return seen[np.abs(seen[:, None] - known.times).min(axis=1, initial=np.inf) > BEAT_REACH_S]


def _completed(rhythm: RhythmWindow, output: NetworkOutput, beats: Floats) -> Floats:
    """Add to a short run a tall wave in the middle of a doubled interval, and a fusion beat at either end."""
    intervals = np.diff(beats)
    longest = int(intervals.argmax())
    middle = beats[longest] + intervals[longest] / 2
    heights = np.interp(np.append(beats, middle), output.times, maximum_filter1d(output.amplitude, 3))
    if intervals[longest] > DOUBLED_RR_RATIO * np.delete(intervals, longest).min() and heights[-1] > heights[:-1].min():
        beats = np.insert(beats, longest + 1, middle)
    notes = rhythm.notes
    fused = notes.type_chances[:, VENTRICULAR] > MIN_FUSION_CHANCE
    fused[len(fused) - len(rhythm.ecg.times) :] |= notes.template_correlation < MAX_FUSION_CORRELATION
    near = (notes.beats.times > beats[0] - MAX_RR_S) & (notes.beats.times < beats[-1] + MAX_RR_S)
    return np.union1d(beats, notes.beats.times[fused & near])
