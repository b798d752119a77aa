"""Decides what each column of a file holds, and in which unit, from the file and the options."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from devices.codecs.signal import KINDS
from devices.formats.cells import clean_cell, is_blank
from devices.formats.limits import MAX_CHANNELS, MAX_RATE_HZ
from devices.formats.names import UNITS, VITAL_SIGNS, axis_of, known_unit, placement_of, role_of, slug, split_unit
from devices.formats.options import ReadRequest
from devices.formats.recording import FileColumn, FormatError, Numbers

MIN_RATE_HZ = {"ecg": 50, "ppg": 10, "acc": 5, "resp": 2}
MAX_READING_RATE_HZ = 2
"""An unknown column is taken as device readings up to this rate, and as a signal above it."""
_GENERIC_NAMES = ("signal", "value", "values", "voltage", "amplitude", "data", "reading", "wert", "valor", "valeur")
_NON_DATA_ROLES = ("ignore", "identity", "position", "index", "time", "zone")
MAX_READING_CHANGES_HZ = 5
"""A device holds a reading for a beat at least. What changes more often is a wave."""
MAX_DEAD_LEVELS = 8
MAX_DEAD_MV = 0.06
SAMPLE_SIZE = 50_000
_MAX_DECIMALS = 12
_OUTDOORS = re.compile(r"^(cad|km)$|cadence|speed|pace|altitude|elevation|distance|power|watts|humidity")
_HOMONYMS = {"rr": ("resp_rate", 4, 80), "pp": ("pulse_pressure", 10, 150), "dia": ("day_of_month", 1, 31)}
"""The other meaning of some short names, and the size of number that shows it."""
_TYPICAL_RANGES: dict[str, dict[str, tuple[float, float]]] = {
    "rr": {"s": (0.2, 3), "ms": (200, 3000)},
    "temperature": {"C": (10, 45), "F": (70, 113)},
    "bp_systolic": {"mmHg": (45, 300)},
    "bp_diastolic": {"mmHg": (25, 200)},
}
"""A living person's range in each unit, for the roles whose ranges do not overlap."""


@dataclass(slots=True, eq=False)
class Label:
    """The description of a column, whose physical value is (number - baseline) × gain.

    `role` is a kind of channel, or the variable of device readings. `sample` holds some of its numbers.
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
    sample: Numbers = field(default_factory=lambda: np.empty(0))
    cells: Sequence[str] = ()
    """The first cells of a table's column, most of which are of `cell_type`."""
    cell_type: str = ""
    file_unit: str = ""
    peak: float = 0.0
    decimals: int = 0
    is_given: bool = False
    """Whether an option gave the role, which is then not doubted."""
    is_alive: bool = False
    """Whether it takes more values, and larger ones, than a status column or a dead lead does."""

    def observe(self, numbers: Numbers) -> None:
        """Take note of some more of the column's numbers, of which none is NaN."""
        self.sample = np.append(self.sample, numbers[: SAMPLE_SIZE - len(self.sample)])
        self.peak = float(abs(numbers).max(initial=self.peak))
        while self.decimals < _MAX_DECIMALS and not np.allclose(numbers.round(self.decimals), numbers, 1e-12, 0):
            self.decimals += 1
        seen = np.append(self.sample, numbers)
        if not self.is_alive and len(np.unique(seen)) > MAX_DEAD_LEVELS:
            millivolts = np.ptp(seen) * abs(self.gain) * UNITS["ecg"].get(known_unit(self.unit), np.inf)
            self.is_alive = bool(millivolts > MAX_DEAD_MV)

    def integer_factor(self) -> float:
        """Return the power of ten that makes the numbers 32-bit integers with least loss."""
        return 10.0 ** min(self.decimals, math.floor(math.log10((2**31 - 1) / max(self.peak, 1e-9))))

    def filled_cells(self) -> list[str]:
        return [clean_cell(cell) for cell in self.cells if not is_blank(cell)]

    def unit_error(self) -> FormatError:
        advice = f"give --unit {self.key}=UNIT, one of {', '.join(UNITS[self.role])}"
        return FormatError(f"the unit of {self.title} is not known: {advice}", "units")

    def describe(self) -> FileColumn:
        role = f"acc_{self.axis}" if self.role == "acc" and self.axis else self.role
        return FileColumn(self.index + 1, self.name, role, self.file_unit or self.unit, self.rate_hz)

    @property
    def title(self) -> str:
        return self.name or f"column {self.index + 1}"

    @property
    def key(self) -> str:
        """The name or number by which an option refers to this column."""
        return self.name if self.name.isidentifier() else str(self.index + 1)

    def matches(self, given: str) -> bool:
        """Return whether `given` is this column's name or number."""
        names = (self.name.casefold(), str(self.index + 1))
        return bool(given) and (given.strip().casefold() in names or split_unit(given).name.casefold() in names)

    def look_up(self, given: Mapping[str, str]) -> str:
        """Return this column's entry in an option that is keyed by column, or ""."""
        return next((value.strip() for key, value in given.items() if self.matches(key)), "")


def assign_roles(labels: Sequence[Label], request: ReadRequest) -> list[Label]:
    """Give each label a role and unit: from the options, or else from the reader, or else from its name.

    Return those that hold data, and only the requested channels if any were named.
    """
    if len(labels) > MAX_CHANNELS:
        raise FormatError(f"it has {len(labels)} channels; the limit is {MAX_CHANNELS}")
    options, request.labels = request.options, labels
    for option, names in (("channels", request.channels), ("columns", options.columns), ("units", options.units)):
        for name in names:
            if name and not any(label.matches(name) for label in labels):
                raise FormatError(f"no channel named {name[:60]}; it has {titles(labels)}", option)
    has_axes = {"x", "y", "z"} <= {label.name.lower() for label in labels}
    for label in labels:
        written = label.look_up(options.units) or label.unit
        unit = known_unit(written) or written
        given = slug(label.look_up(options.columns))
        if given in ("acc_x", "acc_y", "acc_z"):
            given, label.axis = "acc", given[-1]
        label.role, label.is_given = given or label.role or role_of(label.name, unit), bool(given)
        label.unit = unit if label.role in UNITS else written
        if not label.role and label.name.lower() in ("x", "y", "z") and has_axes:
            label.role, label.unit = "acc", unit
        if not label.unit and (common := known_unit(options.units.get("", ""))) in UNITS.get(label.role, ()):
            label.unit = common
    # Programs that convert a route to a table call its longitude and latitude X and Y.
    bare_axes = [label for label in labels if not label.role and label.name.lower() in ("x", "y")]
    for label in bare_axes if len(bare_axes) == 2 and any(label.role in VITAL_SIGNS for label in labels) else ():
        label.role = "position"
    if positions := [label for label in labels if label.role == "position"]:
        request.note(f"positions are never kept: {titles(positions)}")
    data = [label for label in labels if label.role not in _NON_DATA_ROLES]
    return [label for label in data if not request.channels or any(map(label.matches, request.channels))]


def resolve_labels(labels: Sequence[Label], request: ReadRequest, require_known_column: bool = True) -> None:
    """Finish the labels once rates and samples are known: guess unknown roles, convert units, make names unique.

    A column that cannot be used gets the role "other" and a note. With `require_known_column` it is an error
    if that column holds readings, or if no usable column is left.
    """
    if not labels:
        raise FormatError("it holds no signal or values")
    _choose_ecg(labels, request)
    _settle_rivals(labels, request, require_known_column)
    _find_unit_by_gravity([label for label in labels if label.role == "acc" and not label.unit])
    unknown = [label for label in labels if not label.role]
    for label in unknown:
        # It is a variable of its own if it is named and slow.
        is_variable = label.name and slug(label.name) not in _GENERIC_NAMES and label.rate_hz <= MAX_READING_RATE_HZ
        label.role = (slug(label.name) or f"column_{label.index + 1}") if is_variable else "other"
    problems = []
    for label in labels:
        problem = _rate_error(label) or _convert_unit(label, request)
        # A table's readings are the point of the file, but a recorder's spare channel must not stop the rest.
        if problem and require_known_column and label.role not in KINDS:
            raise problem
        if problem := problem or _wave_error(label):
            problems.append(problem)
            request.note(f"{problem}; it is not analysed")
            label.role = "other"
        if label.role == "temperature" and _is_air_temperature(label, request):
            request.note(f"{label.title} is taken to be the air's; if not, give --column {label.key}=temperature")
            label.role = "air_temperature"
    # Columns kept under their own names do not make up for the one that holds the data.
    unused = [label for label in labels if label.role == "other"]
    if len({*unknown, *unused}) == len(labels) and unused:
        likeliest = next((label for label in unused if slug(label.name) in _GENERIC_NAMES), unused[0])
        kinds = "hr (or rr, spo2, weight)" if likeliest.rate_hz <= MAX_READING_RATE_HZ else "ecg (or ppg, resp, acc_x)"
        unrecognised = f"no channel is recognised among {titles(unused)}; say what one is with --column"
        error = problems[0] if problems else FormatError(f"{unrecognised} {likeliest.key}={kinds}", "columns")
        if require_known_column or (problems and error.option == "columns"):
            raise error
        request.note(str(error))
    elif unknown:
        advice = f"if one is a vital sign or a signal, say which with --column {unknown[0].key}=KIND"
        request.note(f"kept under their own names, and not analysed: {titles(unknown)}; {advice}")
    _make_names_unique(labels, request)


def _choose_ecg(labels: Sequence[Label], request: ReadRequest) -> None:
    """Set aside flat leads and status columns where another column could be the ECG, and find an ECG with no name."""
    if any(label.is_alive and (label.role == "ecg" or (not label.role and label.unit == "mV")) for label in labels):
        for label in labels:
            if label.role in ("ecg", "") and label.rate_hz >= MIN_RATE_HZ["ecg"] and not label.is_alive:
                request.note(f"{label.title} is flat or a status, so it is not analysed")
                label.role = "ecg" if label.is_given else "other"
    # If no column is ECG, take any fast unrecognised one that is in mV, or is alone and has no real name.
    for label in () if any(label.role == "ecg" for label in labels) else labels:
        is_only_and_unnamed = len(labels) == 1 and (not label.name or slug(label.name) in _GENERIC_NAMES)
        if not label.role and label.rate_hz >= 100 and (known_unit(label.unit) == "mV" or is_only_and_unnamed):
            request.note(f"{label.title} is taken to be ECG; if it is not, give --column {label.key}=KIND")
            label.role, label.unit = "ecg", known_unit(label.unit or request.options.units.get("", ""))


def _settle_rivals(labels: Sequence[Label], request: ReadRequest, must_ask: bool) -> None:
    """Leave each vital sign one column: the one that an option names. Of a recorder's channels, the first will do."""
    for role in VITAL_SIGNS:
        rivals = sorted((label for label in labels if label.role == role), key=lambda label: not label.is_given)
        rivals = [label for label in rivals if not _wave_error(label)]
        if len(rivals) > 1 and not rivals[0].is_given and must_ask:
            raise FormatError(f"{titles(rivals)} could each be {role}; say which with --column NAME={role}", "columns")
        for label in rivals[1:]:
            label.role = role if label.is_given else f"{role}_{label.index + 1}"
            request.note(f"{role} is read from {rivals[0].title}, and not from {label.title}")


def _wave_error(label: Label) -> FormatError | None:
    if label.role not in VITAL_SIGNS or label.is_given or label.rate_hz < MIN_RATE_HZ["ppg"] or len(label.sample) < 2:
        return None
    if np.mean(np.diff(label.sample) != 0) * label.rate_hz <= MAX_READING_CHANGES_HZ:
        return None
    problem = f"{label.title} changes like a wave, at {label.rate_hz:.0f} Hz"
    return FormatError(f"{problem}: give --column {label.key}=ppg (or ecg, resp, {label.role})", "columns")


def _is_air_temperature(label: Label, request: ReadRequest) -> bool:
    """Return whether a bare "temperature" is a sensor's own: beside a route, or too cold for a living body's."""
    if label.is_given or not slug(label.name).startswith("temp"):
        return False
    outdoors = any(other.role in ("position", "acc") or _OUTDOORS.search(slug(other.name)) for other in request.labels)
    return outdoors or _median_value(label) < (35 if label.rate_hz > 1 / 90 else 30)


def _rate_error(label: Label) -> FormatError | None:
    if label.rate_hz > MAX_RATE_HZ:
        raise FormatError(f"{label.title} is sampled at {label.rate_hz:g} Hz; the limit is {MAX_RATE_HZ}")
    if label.rate_hz >= (min_rate_hz := MIN_RATE_HZ.get(label.role, 0)):
        return None
    problem = f"{label.title} is sampled at {label.rate_hz:.3g} Hz, and {label.role} needs {min_rate_hz}"
    return FormatError(f"{problem} (check --rate, --unit for the time column, or --column)", "rate_hz")


def _convert_unit(label: Label, request: ReadRequest) -> FormatError | None:
    """Scale the label to its role's standard unit. Return an error if the unit is needed and unknown."""
    median = _median_value(label)
    meaning, low, high = _HOMONYMS.get(slug(label.name), ("", 1, 0))
    if low <= median <= high and not label.is_given and label.unit not in UNITS.get(label.role, ()):
        request.note(f"{label.title} is taken to be {meaning}; if not, give --column {label.key}={label.role}")
        label.role = meaning
    if label.role == "spo2" and 0.5 <= median <= 1:
        request.note(f"{label.title} is a fraction, and is read as a percentage")
        label.gain *= 100
    if not (units := UNITS.get(label.role)):
        return None
    ranges = _TYPICAL_RANGES.get(label.role, {})
    unit = label.unit or next((unit for unit, (low, high) in ranges.items() if low <= median <= high), "")
    if label.role == "rr" and unit == "ms" and 0.2 <= median <= 3:
        request.note(f"{label.title} is too small to be in ms, so the likes of 1.039 are read as 1039 ms")
        unit = "s"
    if unit in units:
        if unit == "F":
            label.baseline += 32 / label.gain
        label.gain *= units[unit]
        label.file_unit, label.unit = unit, next(iter(units))
    elif label.role == "ecg":
        request.note(f"{label.unit_error()}; beats are found without it")
    else:
        return label.unit_error()
    return None


def _median_value(label: Label) -> float:
    return float(np.median(label.sample - label.baseline)) * label.gain if len(label.sample) else np.nan


def _find_unit_by_gravity(axes: Sequence[Label]) -> None:
    """Give three axes of acceleration the unit, if any, in which their median magnitude is 1 g."""
    if len(axes) != 3 or not (length := min(len(axis.sample) for axis in axes)):
        return
    magnitude = np.median(np.linalg.norm([(axis.sample[:length] - axis.baseline) * axis.gain for axis in axes], axis=0))
    # A 10-bit or 12-bit converter's raw counts can come near 1,000 too, so whole numbers must be close to it.
    tolerance = 0.04 if all(np.array_equal(axis.sample, axis.sample.round()) for axis in axes) else 0.25
    for axis in axes:
        axis.unit = next((unit for unit, factor in UNITS["acc"].items() if abs(magnitude * factor - 1) < tolerance), "")


def _make_names_unique(labels: Sequence[Label], request: ReadRequest) -> None:
    """Fill in axes and placements, and make the channels' names and the readings' variables unique."""
    axes = [label for label in labels if label.role == "acc"]
    for place, label in enumerate(axes):
        label.axis = label.axis or axis_of(label.name) or ("xyz"[place] if len(axes) == 3 else "")
    seen: set[str] = set()
    for label in labels:
        label.placement = request.options.placement or label.placement or placement_of(label.name)
        name = "".join(filter(str.isprintable, label.name))[:40] or f"{label.role}_{label.axis}".rstrip("_")
        key = name if label.role in KINDS else f"={label.role}"
        suffix = f"_{label.index + 1}" if key in seen else ""
        label.name, label.role = name + suffix, label.role if label.role in KINDS else label.role + suffix
        seen.add(key)


def titles(labels: Sequence[Label]) -> str:
    return ", ".join(label.title[:40] for label in labels[:20]) or "none"
