"""Settles what each column of a file is, and in which unit, from the file and the options."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from devices.codecs.signal import KINDS
from devices.formats.limits import MAX_CHANNELS, MAX_RATE_HZ
from devices.formats.names import UNITS, axis_of, known_unit, placement_of, role_of, slug, split_unit
from devices.formats.options import Request
from devices.formats.recording import FormatError

LOWEST_RATE_HZ = {"ecg": 50, "ppg": 10, "acc": 5, "resp": 2}
FASTEST_VALUES_HZ = 2
"""An unknown column is a ready-made value up to this rate, and a channel above it."""
_VAGUE = ("signal", "value", "values", "voltage", "amplitude", "data", "reading", "wert", "valor", "valeur")
_NOT_DATA = ("ignore", "identity", "index", "time")


@dataclass(slots=True)
class Label:
    """A column, whose physical value is (number - baseline) × gain.

    `role` is a kind of channel, or else the variable of ready-made values. `sample` holds its first numbers.
    """

    index: int
    name: str
    unit: str = ""
    role: str = ""
    rate_hz: float = 0.0
    gain: float = 1.0
    baseline: float = 0.0
    axis: str = ""
    placement: str = ""
    sample: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))

    @property
    def title(self) -> str:
        return self.name or f"column {self.index + 1}"

    @property
    def key(self) -> str:
        """How an option names it."""
        return self.name if self.name.isidentifier() else str(self.index + 1)

    def answers_to(self, given: str) -> bool:
        names = (self.name.casefold(), str(self.index + 1))
        return bool(given) and (given.strip().casefold() in names or split_unit(given)[0].casefold() in names)

    def among(self, given: Mapping[str, str]) -> str:
        return next((value.strip() for key, value in given.items() if self.answers_to(key)), "")


def recognise(labels: Sequence[Label], request: Request) -> None:
    """Give each label the role and unit that the options, the reader or its name say, in that order."""
    if len(labels) > MAX_CHANNELS:
        raise FormatError(f"it has {len(labels)} channels; the limit is {MAX_CHANNELS}")
    options = request.options
    for option, names in (("channels", request.channels), ("columns", options.columns), ("units", options.units)):
        for name in names:
            if name and not any(label.answers_to(name) for label in labels):
                raise FormatError(f"no channel named {name[:60]}; it has {_titles(labels)}", option)
    has_axes = {"x", "y", "z"} <= {label.name.lower() for label in labels}
    for label in labels:
        written = label.among(options.units) or label.unit
        unit = known_unit(written) or written
        given = slug(label.among(options.columns))
        if given in ("acc_x", "acc_y", "acc_z"):
            given, label.axis = "acc", given[-1]
        label.role = given or label.role or role_of(label.name, unit)
        label.unit = unit if label.role in UNITS else written
        if not label.role and label.name.lower() in ("x", "y", "z") and has_axes:
            label.role, label.unit = "acc", unit
        if not label.unit and (common := known_unit(options.units.get("", ""))) in UNITS.get(label.role, ()):
            label.unit = common


def wanted(labels: Iterable[Label], request: Request) -> list[Label]:
    data = [label for label in labels if label.role not in _NOT_DATA]
    return [label for label in data if not request.channels or any(map(label.answers_to, request.channels))]


def settle(labels: Sequence[Label], request: Request, must_know_one: bool = True) -> None:
    """Once rates and samples are known: decide the unrecognised, convert units, and make names unique."""
    _assume_ecg(labels, request)
    doubts = []
    for label in labels:
        if not label.role:
            slow = label.name and slug(label.name) not in _VAGUE and label.rate_hz <= FASTEST_VALUES_HZ
            label.role = (slug(label.name) or f"column_{label.index + 1}") if slow else "other"
        if label.rate_hz > MAX_RATE_HZ:
            raise FormatError(f"{label.title} is sampled at {label.rate_hz:g} Hz; the limit is {MAX_RATE_HZ}")
    # Gravity is measured on all the axes, before any is converted.
    gravity_unit = _unit_by_gravity([label for label in labels if label.role == "acc" and not label.unit])
    for label in labels:
        if doubt := _too_slow(label) or _convert(label, gravity_unit, request):
            # A table is given for its values, whereas a recorder's spare channel should not stop the others.
            if must_know_one and label.role not in KINDS:
                raise doubt
            doubts.append(doubt)
            request.note(f"{doubt}; it is not analysed")
            label.role = "other"
    if all(label.role == "other" for label in labels):
        if must_know_one or not labels:
            raise doubts[0] if doubts else _nothing_known(labels)
        if not doubts:
            request.note(str(_nothing_known(labels)))
    _name(labels, request)


def _assume_ecg(labels: Sequence[Label], request: Request) -> None:
    if any(label.role == "ecg" for label in labels):
        return
    for label in labels:
        lone = len(labels) == 1 and (not label.name or slug(label.name) in _VAGUE)
        if not label.role and label.rate_hz >= 100 and (known_unit(label.unit) == "mV" or lone):
            request.note(f"{label.title} is taken to be ECG; if it is not, give --column {label.key}=KIND")
            label.role = "ecg"
            label.unit = known_unit(label.unit or request.options.units.get("", ""))


def _too_slow(label: Label) -> FormatError | None:
    lowest = LOWEST_RATE_HZ.get(label.role, 0)
    if label.rate_hz >= lowest:
        return None
    problem = f"{label.title} is sampled at {label.rate_hz:.3g} Hz, and {label.role} needs {lowest}"
    return FormatError(f"{problem} (check --rate, or --unit for the time column)", "rate_hz")


def _convert(label: Label, gravity_unit: str, request: Request) -> FormatError | None:
    """Change to the role's usual unit, or return what is in doubt."""
    if label.role == "rr" and label.unit not in UNITS["rr"] and slug(label.name) == "rr" and 4 < _typical(label) < 80:
        label.role = "resp_rate"
    if not (units := UNITS.get(label.role)):
        return None
    unit = label.unit or (gravity_unit if label.role == "acc" else _unit_by_size(label))
    if label.role == "rr" and unit == "ms" and 0.2 <= _typical(label) <= 3:
        request.note(f"{label.title} is too small to be in ms, so the likes of 1.039 are read as 1039 ms")
        unit = "s"
    if unit in units:
        if unit == "F":
            label.baseline += 32 / label.gain
        label.gain *= units[unit]
        label.unit = next(iter(units))
        return None
    problem = f"the unit of {label.title} is not known: give --unit {label.key}=UNIT, one of {', '.join(units)}"
    if label.role == "ecg":
        request.note(f"{problem}; beats are found without it")
        return None
    return FormatError(problem, "units")


def _typical(label: Label) -> float:
    return float(np.median(label.sample - label.baseline)) * label.gain if len(label.sample) else np.nan


def _unit_by_size(label: Label) -> str:
    """Only where the ranges that a living person can have in each unit do not overlap."""
    ranges: dict[str, dict[str, tuple[float, float]]] = {
        "rr": {"s": (0.2, 3), "ms": (200, 3000)},
        "temperature": {"C": (10, 45), "F": (70, 113)},
        "bp_systolic": {"mmHg": (45, 300)},
        "bp_diastolic": {"mmHg": (25, 200)},
    }
    possible = ranges.get(label.role, {})
    return next((unit for unit, (low, high) in possible.items() if low <= _typical(label) <= high), "")


def _unit_by_gravity(axes: Sequence[Label]) -> str:
    length = min((len(axis.sample) for axis in axes), default=0)
    if len(axes) != 3 or not length:
        return ""
    size = np.median(np.linalg.norm([(a.sample[:length] - a.baseline) * a.gain for a in axes], axis=0))
    # A 10-bit or 12-bit converter's raw counts can come near 1,000 too, so whole numbers must be close to it.
    slack = 0.04 if all(np.array_equal(a.sample, a.sample.round()) for a in axes) else 0.25
    return next((unit for unit, factor in UNITS["acc"].items() if abs(size * factor - 1) < slack), "")


def _name(labels: Sequence[Label], request: Request) -> None:
    axes = [label for label in labels if label.role == "acc"]
    for label, fallback in zip(axes, "xyz" if len(axes) == 3 else [""] * len(axes), strict=True):
        label.axis = label.axis or axis_of(label.name) or fallback
    seen: Counter[str] = Counter()
    for label in labels:
        label.placement = request.options.placement or label.placement or placement_of(label.name)
        name = "".join(filter(str.isprintable, label.name))[:40] or f"{label.role}_{label.axis}".rstrip("_")
        identity = name if label.role in KINDS else f"={label.role}"
        seen[identity] += 1
        label.name = name if seen[identity] == 1 else f"{name}_{label.index + 1}"
        if seen[identity] > 1 and label.role not in KINDS:
            label.role = slug(name) if slug(name) not in (label.role, "", *KINDS) else f"{label.role}_{label.index + 1}"


def _nothing_known(labels: Sequence[Label]) -> FormatError:
    if not labels:
        return FormatError("it holds no signal or values")
    kinds = "hr (or rr, spo2, weight)" if labels[0].rate_hz <= FASTEST_VALUES_HZ else "ecg (or ppg, resp, acc_x)"
    example = f"--column {labels[0].key}={kinds}"
    return FormatError(f"no channel is recognised among {_titles(labels)}; say what one is with {example}", "columns")


def _titles(labels: Sequence[Label]) -> str:
    return ", ".join(label.title[:40] for label in labels[:20]) or "none"
