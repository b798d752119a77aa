"""Which rules a device's data cannot fire under its settings."""

from typing import Any
from uuid import UUID

from devices.settings import CONTINUOUS, Settings
from monitoring.alarms.condition import RESET_AFTER_S
from monitoring.alarms.models import Rule
from monitoring.alarms.rules import rules_of

FROM_ONE_WINDOW = {"hr", "hr_deviation", "counts", "mets", "movement"}
FROM_MINUTES = {
    "resp_rate", "mean_nn", "sdnn", "rmssd", "sdsd", "pnn50", "sd1", "sd2", "cvi", "csi", "triangular_index", "lf",
    "hf", "lf_hf",
}  # fmt: skip
RHYTHMS = {"pause", "brady", "tachy", "af", "vt", "vf"}
"""With the two sets above, what the server derives from raw signal."""


def rules_that_cannot_fire(settings: Settings, patients: list[UUID], organisation_id: UUID) -> list[dict[str, Any]]:
    """Of these patients' rules, or of the organisation's defaults when there are no patients."""
    in_force = rules_of(dict.fromkeys(patients or [UUID(int=0)], organisation_id))
    rules = {rule.pk: rule for rules in in_force.values() for rule in rules}
    return [
        {"rule": rule.pk, "patient": rule.patient_id, "title": str(rule), "reason": reason}
        for rule in sorted(rules.values(), key=lambda rule: (rule.created_at, str(rule)))
        if (reason := _obstacle(rule, settings))
    ]


def _obstacle(rule: Rule, settings: Settings) -> str:
    subject, resting = rule.variable or rule.episode, settings["battery_strategy"] != CONTINUOUS
    sensors = [settings, *settings["sensors"]]
    raw = settings["raw_signal"]
    periods = [v["period_s"] for sensor in sensors for v in sensor.get("variables", []) if v["name"] == subject]
    if subject in RHYTHMS:
        if not raw:
            return "Rhythm is found in raw signal, which is off."
        return "A resting sensor sees no pause or arrhythmia." if resting else ""
    if subject in FROM_MINUTES and not periods:
        if not raw:
            return "It is derived from raw signal, which is off."
        return "It needs minutes of unbroken signal, and the sensor rests." if resting else ""
    if subject in FROM_ONE_WINDOW and raw:
        return ""
    if settings["variables"] and not periods and subject != "hr_deviation":
        return f"The device is not asked to send {subject}."
    if rule.duration_s and min(periods, default=0) > RESET_AFTER_S:
        return f"Values come over {RESET_AFTER_S} s apart, so they never show that the condition has lasted."
    return ""
