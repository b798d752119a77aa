"""A rule in the words that staff see."""

from typing import Any

from django.utils.dates import WEEKDAYS_ABBR
from django.utils.text import Truncator
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from accounts.infra.language import in_hospital_language, localise_number
from devices.defaults import VARIABLES

MAX_LABEL = 32
"""A longer label is cut, so that a title fits a tile."""
DEFAULT_LABELS = {name: label for name, label, *_rest in VARIABLES}
SHORT_NAMES = {
    "hr": gettext_lazy("HR"),
    "hr_deviation": gettext_lazy("HR beyond the usual band"),
    "resp_rate": gettext_lazy("Breathing rate"),
    "spo2": gettext_lazy("SpO2"),
    "weight": gettext_lazy("Weight"),
    "bp_systolic": gettext_lazy("Systolic pressure"),
    "bp_diastolic": gettext_lazy("Diastolic pressure"),
    "temperature": gettext_lazy("Temperature"),
    "weight_over_dry": gettext_lazy("Weight over dry weight"),
    "pr": gettext_lazy("PR interval"),
    "qrs": gettext_lazy("QRS duration"),
    "qt": gettext_lazy("QT interval"),
    "qtc": gettext_lazy("QTc"),
    "mets": gettext_lazy("Activity"),
}
"""For variables that the organisation has not relabelled."""


def describe(rule: Any) -> str:
    """Return a rule's title, such as "HR below 40 for 30 s", in the active language."""
    if rule.kind == "symptom":
        return _("Symptom: %(symptom)s") % {"symptom": rule.get_symptom_display()}
    name, unit = _name_and_unit(rule)
    if rule.kind == "missing":
        text = (
            _("%(name)s not answered by %(time)s") if rule.is_questionnaire else _("%(name)s not measured by %(time)s")
        )
        days = ", ".join(str(WEEKDAYS_ABBR[day - 1]) for day in rule.weekdays)
        return text % {"name": name, "time": f"{rule.due_by:%H:%M}"} + (f" ({days})" if days else "")
    if rule.kind == "change":
        days = ngettext("a day", "%(count)s days", rule.within_days) % {"count": rule.within_days}
        text = (
            _("%(name)s up %(size)s in %(days)s") if rule.relation == ">" else _("%(name)s down %(size)s in %(days)s")
        )
        return text % {"name": name, "size": format_amount(rule.threshold, unit), "days": days}
    if rule.kind == "episode":
        text = rule.get_episode_display()
    else:
        # `get_relation_display` would translate every choice.
        relation = dict(rule._meta.get_field("relation").choices).get(rule.relation, "")
        text = f"{name} {relation} {format_amount(rule.threshold, unit)}"
    if rule.duration_s:
        text = _("%(condition)s for %(length)s") % {"condition": text, "length": format_duration(rule.duration_s)}
    if rule.activity_relation:
        activity = {"relation": rule.get_activity_relation_display(), "mets": format_amount(rule.activity_mets, "")}
        text = _("%(condition)s while %(relation)s %(mets)s METs") % {"condition": text, **activity}
    return text


def _name_and_unit(rule: Any) -> tuple[str, str]:
    variable = rule.measured
    if variable is None:
        return str(SHORT_NAMES.get(rule.variable, rule.variable)), ""
    if variable.name in SHORT_NAMES and _has_default_label(variable):
        # As on a bedside monitor, HR goes without its "bpm".
        unit = "" if (variable.name, variable.unit) == ("hr", "bpm") else variable.unit
        return str(SHORT_NAMES[variable.name]), unit
    return Truncator(variable.label).chars(MAX_LABEL), variable.unit


def _has_default_label(variable: Any) -> bool:
    default = DEFAULT_LABELS[variable.name]
    return variable.label == default or variable.label == in_hospital_language(default)


def format_amount(value: float, unit: str) -> str:
    space = "" if unit in ("", "%") or unit.startswith("/") else " "
    return localise_number(f"{value:g}") + space + unit


def format_duration(seconds: int) -> str:
    for size, unit in ((3600, "h"), (60, "min")):
        if seconds % size == 0:
            return f"{seconds // size} {unit}"
    return f"{seconds} s"
