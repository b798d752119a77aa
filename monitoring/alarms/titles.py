"""A rule in the words that staff see."""

from typing import Any

NAMES = {
    "hr": "HR",
    "hr_deviation": "HR beyond the usual band",
    "resp_rate": "Breathing rate",
    "spo2": "SpO2",
    "weight": "Weight",
    "bp_systolic": "Systolic pressure",
    "bp_diastolic": "Diastolic pressure",
    "temperature": "Temperature",
    "mets": "METs",
}


def describe(rule: Any) -> str:
    name = NAMES.get(rule.variable, rule.variable.upper())
    if rule.kind == "missing":
        return f"{name} not measured by {rule.due_by:%H:%M}"
    if rule.kind == "change":
        days = "a day" if rule.within_days == 1 else f"{rule.within_days} days"
        return f"{name} {'up' if rule.relation == '>' else 'down'} {rule.threshold:g} in {days}"
    if rule.kind == "episode":
        text = rule.get_episode_display()
    else:
        text = f"{name} {rule.get_relation_display()} {rule.threshold:g}"
    if rule.duration_s:
        text += f" for {length(rule.duration_s)}"
    if rule.activity_relation:
        text += f" while {rule.get_activity_relation_display()} {rule.activity_mets:g} METs"
    return text


def length(seconds: int) -> str:
    size, unit = next(pair for pair in ((3600, "h"), (60, "min"), (1, "s")) if seconds % pair[0] == 0)
    return f"{seconds // size} {unit}"
