"""What a patient's results say about a whole period."""

from datetime import timedelta
from typing import Any

from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import exceptions, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.api.fields import PeriodQuery
from accounts.patients.api import PatientRoutes
from accounts.patients.models import Patient
from analytics.api import summary_shapes as shapes
from analytics.dsp.circadian import MODELS, MOST_DAYS
from analytics.dsp.circadian.profiles import plain
from analytics.summaries import sensors, totals
from analytics.summaries.daily_rhythm import daily_rhythm
from analytics.summaries.days import days_of, details_of
from analytics.summaries.variability import variability
from devices.models import Variable

LONGEST_DAYS = MOST_DAYS - 4
LONGEST_HRV_DAYS = 3
LONGEST_COMPARISON_DAYS = 8


class VariableQuery(PeriodQuery):
    variable = serializers.CharField(max_length=64, default="hr")


class AgreementQuery(VariableQuery):
    reference = serializers.UUIDField(required=False, help_text="A device; by default the best source's.")


class VariabilityQuery(PeriodQuery):
    trim = serializers.BooleanField(default=False, help_text="Narrow the period to its first and last beats.")


class CircadianQuery(PeriodQuery):
    model = serializers.ChoiceField(list(MODELS), default="fourier")


class SummaryRoutes(PatientRoutes):
    def period(self, most_days: int, query: Any = PeriodQuery) -> tuple[Patient, float, float, dict[str, Any]]:
        patient, given = self.get_object(), self.query(query)
        if not timedelta() < given["end"] - given["start"] <= timedelta(most_days):
            raise exceptions.ValidationError(
                {"end": _("Ask for a period of more than nothing, up to %(limit)s days.") % {"limit": most_days}}
            )
        return patient, given["start"].timestamp(), given["end"].timestamp(), given

    @extend_schema(parameters=[PeriodQuery], responses=shapes.DaysSerializer)
    @action(detail=True)
    def days(self, request: Request, pk: Any) -> Response:
        """Wear, heart rate, activity and burdens for each of the patient's own days."""
        return Response({"days": days_of(*self.period(LONGEST_DAYS)[:3])})

    @extend_schema(parameters=[PeriodQuery], responses=shapes.BurdensSerializer)
    @action(detail=True)
    def burden(self, request: Request, pk: Any) -> Response:
        """The share of each day in atrial fibrillation, and of its beats that were ectopic."""
        days = days_of(*self.period(LONGEST_DAYS)[:3])
        return Response({"days": [{"day": day.day, "af": day.af, "ectopy": day.ectopy} for day in days]})

    @extend_schema(parameters=[PeriodQuery], responses=shapes.ActivitySerializer)
    @action(detail=True)
    def activity(self, request: Request, pk: Any) -> Response:
        """Each day's minutes by intensity and resting heart rate, and heart rate against METs over the period."""
        details = details_of(*self.period(LONGEST_DAYS)[:3])
        days = [
            {"day": d.summary.day, "minutes": d.summary.activity, "resting_hr": d.summary.resting_hr} for d in details
        ]
        return Response({"days": days, "effort": totals.effort_response(details)})

    @extend_schema(parameters=[VariableQuery], responses=shapes.BandsSerializer)
    @action(detail=True)
    def bands(self, request: Request, pk: Any) -> Response:
        """The time spent in each of a variable's configured bands."""
        patient, start, end, given = self.period(LONGEST_DAYS, VariableQuery)
        variable = get_object_or_404(Variable, name=given["variable"])
        return Response({"bands": totals.time_in_bands(patient, variable, details_of(patient, start, end))})

    @extend_schema(parameters=[VariabilityQuery], responses=shapes.VariabilitySerializer)
    @action(detail=True)
    def hrv(self, request: Request, pk: Any) -> Response:
        """HRV of up to 3 days from stored beats, with SDANN from an hour up."""
        patient, start, end, given = self.period(LONGEST_HRV_DAYS, VariabilityQuery)
        return Response(variability(patient, start, end, given["trim"]))

    @extend_schema(parameters=[CircadianQuery], responses=shapes.DailyRhythmSerializer)
    @action(detail=True)
    def circadian(self, request: Request, pk: Any) -> Response:
        """Heart rate by local time of day, exercise left out, with the usual band and the probability of sleep."""
        patient, start, end, given = self.period(LONGEST_DAYS, CircadianQuery)
        return Response(plain(daily_rhythm(patient, start, end, given["model"])))

    @extend_schema(parameters=[AgreementQuery], responses=shapes.ComparisonsSerializer)
    @action(detail=True)
    def agreement(self, request: Request, pk: Any) -> Response:
        """How each other source of a variable agrees with the reference, over up to 8 days."""
        patient, start, end, given = self.period(LONGEST_COMPARISON_DAYS, AgreementQuery)
        found = sensors.comparisons(patient.pk, given["variable"], start, end, given.get("reference"))
        return Response({"comparisons": found})

    @extend_schema(parameters=[PeriodQuery], responses=shapes.SavingsSerializer)
    @action(detail=True, url_path="battery-saving")
    def battery_saving(self, request: Request, pk: Any) -> Response:
        """The recording time that each battery strategy would have saved, and the readings lost, over up to 8 days."""
        patient, start, end = self.period(LONGEST_COMPARISON_DAYS)[:3]
        return Response({"sensors": sensors.battery_savings(patient.pk, start, end)})
