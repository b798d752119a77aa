"""What TelemOLD phones mean by their letters and numbers."""

from django import forms
from django.utils.translation import gettext_lazy as _

from devices.models import FILE_TYPE, DeviceType
from monitoring.administration.base import ApiAdmin, removal
from monitoring.administration.forms import ApiForm
from monitoring.administration.screens.alarms import VariableChoice


class MappingAdmin(ApiAdmin):
    group, add_label, ordering = _("TelemOLD phones"), _("Add a mapping"), ["letter"]
    removal = removal(_("What phones send from now on is read without it."))


class DeviceLetterForm(ApiForm):
    type = forms.ModelChoiceField(
        DeviceType.objects.exclude(slug=FILE_TYPE), to_field_name="slug", label=_("Device type")
    )
    sections = [("", ["letter", "type", "may_connect"])]


class DeviceLetterAdmin(MappingAdmin):
    title, about = _("Device letters"), _("The letter for each type of device, and which types may connect.")
    route, api_form, list_display = "telemold/device-letters/", DeviceLetterForm, ["letter", "type", "may_connect"]


class VariableLetterForm(ApiForm):
    variable = VariableChoice()
    sections = [("", ["letter", "variable"])]


class VariableLetterAdmin(MappingAdmin):
    title, about = _("Variable letters"), _("Unless mapped, h, o, c and m are heart rate, oxygen, counts and METs.")
    route, api_form, list_display = "telemold/variable-letters/", VariableLetterForm, ["letter", "variable"]


class EventNumberForm(ApiForm):
    sections = [("", ["number", "kind", "symptom", "battery_percent", "note"])]


class EventNumberAdmin(MappingAdmin):
    title, about, ordering = _("Event numbers"), _("What each number in a phone's log means."), ["number"]
    route, api_form, list_display = "telemold/event-ids/", EventNumberForm, ["number", "kind", "symptom", "note"]
