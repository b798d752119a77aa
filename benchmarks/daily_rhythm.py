"""Measure the circadian profile, device agreement and battery strategies: python -m benchmarks.daily_rhythm DATA

DATA holds `heart-rate-days` (CSV files of local time and heart rate), `mitdb` and `noisy`.
"""

import argparse
from pathlib import Path

import numpy as np

from analytics.dsp import agreement, battery, circadian
from analytics.validation import analyse_record

EQUATION_7 = {"a0": 59.45, "a1": -2.187, "b1": -7.986, "a2": 1.614, "b2": -1.556, "a3": -0.6393, "b3": 0.8772}
W = 0.2614
TRIALS = 20


def equation_7(hours: np.ndarray) -> np.ndarray:
    c = EQUATION_7
    return c["a0"] + sum(c[f"a{n}"] * np.cos(n * W * hours) + c[f"b{n}"] * np.sin(n * W * hours) for n in (1, 2, 3))


def recovery(days: int) -> None:
    """5-minute means with 6 bpm of noise that lasts half an hour, and a fifth of them missing."""
    slots, errors = np.arange(days * 288), []
    truth, worn = equation_7(circadian.HOURS), slots // 37 % 5 > 0
    for seed in range(TRIALS):
        noise = np.convolve(np.random.default_rng(seed).normal(0, 6, len(slots)), np.ones(6) / 6**0.5, "same")
        found = circadian.profile(300 * slots[worn], (np.tile(truth, days) + noise)[worn], "UTC", span_s=300)
        assert found.model and found.minimum
        minutes = 60 * abs(found.minimum.hour - circadian.HOURS[truth.argmin()])
        errors.append((np.sqrt(np.mean((found.model.curve - truth) ** 2)), minutes))
    print("Equation 7, {} days: curve off by {:.2f} bpm, minimum by {:.0f} min".format(days, *np.mean(errors, axis=0)))


def watch(path: Path) -> None:
    rows = np.loadtxt(path, "M8[s],f8", delimiter=",", skiprows=1)
    times, values = rows["f0"].astype(float), rows["f1"]
    found = circadian.profile(times, values, "UTC")
    print(f"{path.name}: {found.days} days, {np.isfinite(found.smoothed).sum() / 12:.1f} hours known. {found.reason}")
    print(" ", found.minimum, found.rise, found.maxima)
    for name in circadian.MODELS:
        if model := circadian.profile(times, values, "UTC", model=name).model:
            print(f"  {name}: adjusted R² {model.adjusted_r2:.3f}, RMSE {model.rmse:.2f}")
    early = times < np.median(times)
    band = circadian.usual_band(times[early], values[early], "UTC")
    later = zip(times[~early][::10], values[~early][::10], strict=True)
    away = np.array([circadian.deviation(band, time, value) for time, value in later], float)
    known = np.abs(away[np.isfinite(away)])
    print(f"  second half: {len(known) / len(away):.1%} have a band; of those {np.mean(known == 0):.1%} inside, "
          f"{np.mean(known < 15):.1%} within 15 bpm")  # fmt: skip
    day = times < times[0] + 86_400
    second_device(times[day], values[day])


def second_device(times: np.ndarray, values: np.ndarray) -> None:
    """A copy of the watch that is up to 30 s early or late, reads 2 bpm high and has 3 bpm of noise."""
    random, errors = np.random.default_rng(0), []
    for lag in random.uniform(-30, 30, TRIALS):
        found = agreement.compare(times, values, times + lag, values + random.normal(2, 3, len(times)))
        errors.append(np.abs(np.array([found.lag_s, found.bias, found.upper], float) - (lag, 2, 2 + 1.96 * 3)))
    print("  second device: lag off by {:.2f} s, bias by {:.2f}, upper limit by {:.2f}".format(*np.mean(errors, 0)))


def savings(folder: Path) -> None:
    reports = []
    for header in sorted(folder.glob("*.hea")):
        rates = [m for m in analyse_record(header, {}).measurements if m.variable == "hr" and m.span == 10]
        reports.append(battery.report([m.t for m in rates], [m.reliable for m in rates]))
    for each in zip(*reports, strict=True):
        saved = 1 - sum(s.recorded_s for s in each) / sum(s.continuous_s for s in each)
        lost, possible = sum(s.readings_lost for s in each), sum(s.continuous_readings for s in each)
        print(f"{folder.name}, strategy {each[0].strategy}: {saved:.1%} saved, {lost} of {possible} readings lost")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    for days in (7, 34):
        recovery(days)
    for path in sorted((data / "heart-rate-days").glob("*.csv")):
        watch(path)
    for name in ("mitdb", "noisy"):
        savings(data / name)


if __name__ == "__main__":
    main()
