"""Describes the summaries, which are dataclasses, to the OpenAPI document."""

from typing import Any

from rest_framework import serializers
from rest_framework_dataclasses.serializers import DataclassSerializer

from analytics.dsp import circadian
from analytics.dsp.activity.summaries import ActivityDay, EffortResponse, RestingRate
from analytics.dsp.rhythm.burden import AfBurden, EctopicBurden
from analytics.summaries.day import Day
from analytics.summaries.sensors import Comparison, SensorSavings
from analytics.summaries.totals import TimeInBand
from analytics.summaries.variability import Variability


class Shape(DataclassSerializer):
    @property
    def serializer_dataclass_field(self) -> Any:
        return Shape

    def build_standard_field(self, field_name: str, type_info: Any) -> Any:
        field, options = super().build_standard_field(field_name, type_info)
        return field, options | ({"allow_blank": True} if type_info.base_type is str else {})


def _curve(text: str) -> serializers.ListField:
    return serializers.ListField(child=serializers.FloatField(allow_null=True), help_text=text)


class DaysSerializer(serializers.Serializer):
    days = Shape(dataclass=Day, many=True)


class DayBurdenSerializer(serializers.Serializer):
    day = serializers.DateField()
    af = Shape(dataclass=AfBurden)
    ectopy = Shape(dataclass=EctopicBurden)


class BurdensSerializer(serializers.Serializer):
    days = DayBurdenSerializer(many=True)


class DayActivitySerializer(serializers.Serializer):
    day = serializers.DateField()
    minutes = Shape(dataclass=ActivityDay, allow_null=True)
    resting_hr = Shape(dataclass=RestingRate)


class ActivitySerializer(serializers.Serializer):
    days = DayActivitySerializer(many=True)
    effort = Shape(dataclass=EffortResponse)


class BandsSerializer(serializers.Serializer):
    bands = Shape(dataclass=TimeInBand, many=True)


class VariabilitySerializer(Shape):
    class Meta:
        dataclass = Variability


class ComparisonsSerializer(serializers.Serializer):
    comparisons = Shape(dataclass=Comparison, many=True)


class SavingsSerializer(serializers.Serializer):
    sensors = Shape(dataclass=SensorSavings, many=True)


class ProfileModelSerializer(serializers.Serializer):
    name = serializers.CharField()
    order = serializers.IntegerField()
    coefficients = serializers.DictField(child=serializers.FloatField())
    adjusted_r2 = serializers.FloatField()
    rmse = serializers.FloatField(help_text="Against the smoothed profile.")
    rmse_of_mean = serializers.FloatField(help_text="Against the profile before smoothing.")
    curve = _curve("The model in each slot.")


class ProfileSerializer(serializers.Serializer):
    days = serializers.IntegerField()
    hours = _curve("The middle of each five-minute slot, on the patient's clock.")
    counts = serializers.ListField(child=serializers.IntegerField(), help_text="Days with data in each slot.")
    mean = _curve("In bpm.")
    error = _curve("The standard error, between days.")
    smoothed = _curve("The mean, low-passed at 5e-5 Hz.")
    smoothed_error = _curve("The error, smoothed alike.")
    reliable = serializers.BooleanField()
    reason = serializers.CharField(allow_blank=True, help_text="What is lacking, if it is not reliable.")
    minimum = Shape(dataclass=circadian.Anchor, allow_null=True)
    rise = Shape(dataclass=circadian.Rise, allow_null=True)
    maxima = Shape(dataclass=circadian.Anchor, many=True)
    model = ProfileModelSerializer(allow_null=True)


class UsualBandSerializer(serializers.Serializer):
    zone = serializers.CharField()
    low = _curve("In bpm, for each half hour from local midnight.")
    high = _curve("In bpm, for each half hour from local midnight.")


class DailyRhythmSerializer(serializers.Serializer):
    zone = serializers.CharField()
    profile = ProfileSerializer()
    band = UsualBandSerializer(allow_null=True)
    sleep = _curve("The probability of sleep in each slot of the profile.")
    sleep_from = serializers.CharField(allow_blank=True, help_text="`diary`, `rest`, or empty with neither.")
