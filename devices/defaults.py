"""The device types and variables of a new organisation."""

from devices.models import DeviceType, Variable

TYPES = [("phone", "Phone", ""), ("watch", "Watch", "wrist"), ("chest-band", "Chest band", "chest")]

VARIABLES = [
    ("hr", "Heart rate", "bpm", 0, 350, "#15803d"),
    ("resp_rate", "Breathing rate", "/min", 0, 100, "#0e7490"),
    ("spo2", "Oxygen saturation", "%", 50, 100, "#2563eb"),
    ("weight", "Weight", "kg", 1, 500, "#7c3aed"),
    ("bp_systolic", "Systolic pressure", "mmHg", 30, 320, "#be185d"),
    ("bp_diastolic", "Diastolic pressure", "mmHg", 10, 220, "#9d174d"),
    ("temperature", "Temperature", "°C", 25, 45, "#c2410c"),
    ("mets", "Activity", "METs", 0, 25, "#b45309"),
    ("counts", "Activity counts", "", 0, None, "#a16207"),
    ("movement", "Movement", "", 0, None, "#a16207"),
    ("mean_nn", "Mean NN", "ms", 0, None, "#4338ca"),
    ("sdnn", "SDNN", "ms", 0, None, "#4338ca"),
    ("rmssd", "RMSSD", "ms", 0, None, "#6d28d9"),
    ("sdsd", "SDSD", "ms", 0, None, "#4338ca"),
    ("pnn50", "pNN50", "%", 0, 100, "#4338ca"),
    ("sd1", "SD1", "ms", 0, None, "#4338ca"),
    ("sd2", "SD2", "ms", 0, None, "#4338ca"),
    ("cvi", "Cardiac vagal index", "", None, None, "#4338ca"),
    ("csi", "Cardiac sympathetic index", "", 0, None, "#4338ca"),
    ("triangular_index", "Triangular index", "", 0, None, "#4338ca"),
    ("lf", "LF power", "ms²", 0, None, "#4338ca"),
    ("hf", "HF power", "ms²", 0, None, "#4338ca"),
    ("lf_hf", "LF/HF", "", 0, None, "#4338ca"),
    ("hr_deviation", "Heart rate beyond the usual band", "bpm", None, None, "#0f766e"),
    ("hr_second", "Heart rate each second", "bpm", 0, 350, "#15803d"),
    ("interval_second", "Latest beat interval", "ms", 0, None, "#4338ca"),
]

BANDS: dict[str, list[tuple[str, float | None, float | None]]] = {
    "hr": [
        ("Very slow", None, 40),
        ("Slow", 40, 60),
        ("Normal", 60, 100),
        ("Fast", 100, 140),
        ("Very fast", 140, None),
    ],
    "mets": [("Sedentary", None, 1.5), ("Light", 1.5, 3), ("Moderate", 3, 6), ("Vigorous", 6, None)],
    "spo2": [("Low", None, 90), ("Borderline", 90, 94), ("Normal", 94, None)],
    "resp_rate": [("Slow", None, 12), ("Normal", 12, 21), ("Fast", 21, None)],
}


def add_defaults() -> None:
    DeviceType.objects.bulk_create(DeviceType(slug=slug, name=name, placement=where) for slug, name, where in TYPES)
    Variable.objects.bulk_create(
        Variable(
            name=name,
            label=label,
            unit=unit,
            minimum=minimum,
            maximum=maximum,
            colour=colour,
            bands=[{"name": band, "low": low, "high": high} for band, low, high in BANDS.get(name, [])],
        )
        for name, label, unit, minimum, maximum, colour in VARIABLES
    )
