"""Recognises what a channel is from its name and unit."""

import re

_LEAD = r"(ML)?(I|II|III)|aV[RLF]|M?CL\d|V\d?|lead[ _]?\w+|(ECG|EKG).*"
_PATTERNS = {
    "ppg": r"(PLETH|PPG|BVP).*",
    "acc": r"(ACC|ACCEL).*",
    "resp": r"(RESP|PZT|BREATH).*",
    "ecg": _LEAD,
}


def kind_of(name: str, unit: str) -> str:
    for kind, pattern in _PATTERNS.items():
        if re.fullmatch(pattern, name.strip(), re.IGNORECASE):
            return kind
    return "other"


def axis_of(name: str) -> str:
    last = name.strip()[-1:].lower()
    return last if last in ("x", "y", "z") else ""
