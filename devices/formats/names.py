"""Recognises what a channel is from its name and unit."""

import re
import unicodedata
from typing import NamedTuple

from devices.codecs.signal import KINDS

STANDARD_GRAVITY = 9.80665
UNITS: dict[str, dict[str, float]] = {
    "ecg": {"mV": 1, "uV": 1e-3, "V": 1e3, "nV": 1e-6},
    "acc": {"g": 1, "mg": 1e-3, "m/s2": 1 / STANDARD_GRAVITY, "mm/s2": 1e-3 / STANDARD_GRAVITY},
    "rr": {"ms": 1, "s": 1e3, "us": 1e-3, "1/1024s": 1000 / 1024},
    "time": {"s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60, "h": 3600, "excel": 86400},
    "weight": {"kg": 1, "lb": 0.45359237, "g": 1e-3},
    "temperature": {"C": 1, "F": 5 / 9},
    "bp_systolic": {"mmHg": 1, "kPa": 7.50062},
    "bp_diastolic": {"mmHg": 1, "kPa": 7.50062},
}
"""For each role, the factor from each unit to the first, which is the one that readers give."""

_SPELLINGS = {unit.lower(): unit for units in UNITS.values() for unit in units} | {
    "microvolt": "uV", "microvolts": "uV", "millivolt": "mV", "millivolts": "mV", "volt": "V", "volts": "V",
    "sec": "s", "secs": "s", "second": "s", "seconds": "s", "msec": "ms", "millis": "ms", "milliseconds": "ms",
    "microseconds": "us", "nanoseconds": "ns", "minutes": "min", "hours": "h", "lbs": "lb", "pounds": "lb",
    "degc": "C", "cel": "C", "celsius": "C", "degf": "F", "fahrenheit": "F", "m/s/s": "m/s2", "bpm": "bpm", "%": "%",
}  # fmt: skip

# Patterns for a name's slug. The first match wins, so "ecg_hr" is a heart rate and "resp_rate" is not a signal.
_ROLES = {
    "identity": r"(.*_)?(name|surname|dob|birth.*|born|mrn|nhs|ssn|id|patient|subject|participant|user|phone)"
    r"(_(no|number))?|.*(geburt|naissance|nascimento|nacimiento|birth).*",
    "position": r".*(latitud|longitud|breitengrad|langengrad|coordinat|koordinat|easting|northing).*"
    r"|(.*_)?(lat|lon|lng|long|latlng|gps\w*|gnss|geo\w*|location|utm)(_.*|\d)?|pos(ition)?_[xy]",
    "zone": r"(.*_)?(time_?zone|tz|zeitzone|fuseau|fuso|zona_horaria)(_.*)?|zone|(utc|gmt|zone)_?offset",
    "hr": r"(.*_)?(hr|heart_?rate|pulse(_?rate)?|puls|pulso|bpm|herzfrequenz|beats_per_min(ute)?)(_value|_avg)?"
    r"|pr|fc|hf|pul|pouls|pols(o|slag)?|puls(acion|ation|azion|aco|frequenz).*|hartslag|battit.*|batimentos"
    r"|(fre[cq]uen[cz].._|ritmo_|rythme_)cardia.*|heart_?beats?",
    "resp_rate": r"(resp(iration|iratory)?|breath(ing)?)_?rate|br|atemfrequenz|fre[cq]uen[cz].._respirat.*",
    "time": r"(.*_)?(timer?|uptime|date_?time|date|elapsed|epoch)(_(utc|local))?|time_(since|from).*|"
    r"(.*_)?(time_?stamps?|unix)(_.*)?"
    r"|t|ts|s|secs?|seconds?|ms|millis(econds)?|micros|zeit(stempel)?|temps|tiempo|tempo|tijd|datum|fecha",
    "index": r"index|idx|n|no|nr|row|unnamed_0|n?seq|counter|samples?_(no|number|index|count)|day|tag|jour",
    "rr": r"(r_?r|nn|pp)(i|s|_?intervall?s?)?(_?\d)?|ibi|intervals?",
    "spo2": r"(.*_)?(s[pa]_?[o0]2|sat_?o2|o2_?sat\w*)(_value|_level|_avg)?|(blood_)?(oxygen|o2)(_level|_sat\w*)?"
    r"|pulse_?ox|sats?|satura[tcz]\w*|sauerstoff\w*|oxigen[oi]o?",
    "weight": r"(body_?)?(weight|mass)|(korper)?gewicht|peso|poids|wt",
    "bp_systolic": r"(.*_)?(s[iy]s|s[iy]stol\w*|sbp)(_.*)?|pas|tas|bovendruk",
    "bp_diastolic": r"(.*_)?(dia|diastol\w*|dbp)(_.*)?|pad|tad|onderdruk",
    "temperature": r"(body_?|core_|korper)?temp(eratuu?r[ea]?)?",
    "other": r"(.*_)?(quality|status|state|flags?|marker|label|annotations?|peaks?|leads?_?off|contact)\d?(_.*)?"
    r"|(eeg|emg|eog|eda|gyr|mag|noise|abp).*",
    "ppg": r"(.*_)?(pleth|ppg|bvp).*",
    "acc": r"(.*_)?(acc(el.*|_?[xyz].*|_.*|\d|bit.*)?)|a_?[xyz]",
    "resp": r"(.*_)?(resp|pzt|breath).*|rip|thor(ax)?|abd(o|omen)?",
    "ecg": r"(ml_?)?(i|ii|iii)|av[rlf]|m?(cl|v)\d?r?|(ml|cm|cc|cs)\d|lead_?[a-z0-9]{1,3}(?<!off)|(.*_)?(ecg|ekg).*",
}
_PATTERNS = {role: re.compile(pattern) for role, pattern in _ROLES.items()}
_UNSLUGGED = {
    "día": "index", "收缩压": "bp_systolic", "最高血圧": "bp_systolic", "舒张压": "bp_diastolic",
    "最低血圧": "bp_diastolic", "心率": "hr", "脉搏": "hr", "脈拍": "hr", "пульс": "hr", "体重": "weight",
}  # fmt: skip
"""Names that lose their meaning in ASCII."""
VITAL_SIGNS = ("hr", "resp_rate", "spo2", "weight", "bp_systolic", "bp_diastolic", "temperature")
_NOT_THE_READING = re.compile(
    r"(^|_)(max|min(?!$)|maxim\w+|minim\w+|peak|highest|lowest|rest(ing)?|ruhe\w*|target|goal|limit|threshold|zone"
    r"|walking|alarm|reserve|recovery|delta|change|sd|std|f[oe]+tal|irregular\w*|status|quality)(_|$)"
    r"|(hr|rate|sys|dia|stolic|o2)_min$"
)
"""Words that make a column something about a vital sign, as in "Max HR", rather than the sign itself."""
_PLACEMENTS = ("wrist", "waist", "hip", "chest", "arm", "finger", "ankle", "thigh")


class Heading(NamedTuple):
    name: str
    unit: str


def slug(text: str) -> str:
    """Return a name in lower-case ASCII with underscores, as "heart_rate" for "HeartRate"."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text[:80]) if not unicodedata.combining(c))
    words = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", "_", plain).lower()
    return re.sub(r"[^a-z0-9]+", "_", words).strip("_")[:40]


def known_unit(text: str) -> str:
    """Return the standard spelling of a unit, or "" if it is unknown."""
    plain = unicodedata.normalize("NFKC", text).lower().replace("μ", "u")
    return _SPELLINGS.get(re.sub(r"""[\s°^()\[\]'"]""", "", plain), "")


def split_unit(text: str) -> Heading:
    """Split a heading such as "ECG (µV)", "X [mg]" or "time_ms" into its name and unit."""
    text = " ".join(text[:200].strip(" \t'\"#").split())
    if bracketed := re.fullmatch(r"(.+?) ?[(\[]([^()\[\]]*)[)\]]", text):
        name, in_brackets = bracketed.groups()
        unit = known_unit(in_brackets)
        is_qualifier = in_brackets.lower() == "min" or _NOT_THE_READING.fullmatch(slug(in_brackets))
        if (not unit and axis_of(in_brackets)) or (is_qualifier and role_of(name, "") in VITAL_SIGNS):
            return Heading(text, "")
        return Heading(name, unit or in_brackets[:16])
    if text.endswith("/min") and len(text) > 4:
        return Heading(text[:-4].strip(), "/min")
    if suffixed := re.fullmatch(r"(.+?)(?:[ _/]+|(?<=[a-z])(?=[A-Z]))([^ _]+)", text):
        name, suffix = suffixed.groups()
        unit = known_unit(suffix)
        if unit and (role := role_of(name, unit)) and (unit != "min" or role == "time"):
            return Heading(name, unit)
    return Heading(text, "")


def role_of(name: str, unit: str) -> str:
    """Return what a column holds: a kind of channel, a variable, `time`, `index`, `identity`, or "" if unknown."""
    text = slug(name)
    if text in ("x", "y", "z") and unit in UNITS["acc"]:
        return "acc"
    if role := _UNSLUGGED.get(name.strip().casefold()):
        return role
    role = next((role for role, pattern in _PATTERNS.items() if pattern.fullmatch(text)), "")
    if role in ("hr", "") and unit:
        # PR in ms is an interval, and whatever else is counted in bpm is the heart rate in another language.
        is_heart_rate = unit == "bpm" and not re.search("breath|resp|atem|caden|step", text)
        role = "hr" if is_heart_rate else "" if re.match(r"ms|mmHg|%", unit) else role
    return "" if role in VITAL_SIGNS and _NOT_THE_READING.search(text) else role


def axis_of(name: str) -> str:
    found = re.search(r"(?:^|_|^a|acc|accel|acceleration|accelerometer)([xyz])(?:_|$)", slug(name))
    return found[1] if found else ""


def placement_of(name: str) -> str:
    return next((word for word in slug(name).split("_") if word in _PLACEMENTS), "")


def kind_of(name: str, unit: str) -> str:
    """Return the kind of a channel with this name and unit, which is "other" if it is not recognised."""
    role = role_of(name, known_unit(unit))
    return role if role in KINDS else "other"
