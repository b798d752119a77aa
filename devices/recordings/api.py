"""Routes for stored signals, and for batches that have no patient."""

from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import Count, Max, Min
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework import exceptions, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts import audit
from accounts.access import Right
from accounts.api.fields import Moment, PeriodQuery
from accounts.api.views import StaffViewSet
from accounts.api.wire import OwnPages
from accounts.patients.api import PatientReference, PatientRoutes
from accounts.times import iso
from devices.api import DeviceReference
from devices.fleet import lock_device, visible_devices
from devices.recordings.attribution import release_held
from devices.recordings.models import HeldBatch
from devices.recordings.reading import segments

LONGEST_WAVEFORM = timedelta(hours=1)


class WaveformQuery(PeriodQuery):
    channel = serializers.CharField(max_length=100, help_text="A channel's name, or a kind such as `ecg`.")


class SegmentSerializer(serializers.Serializer):
    start = serializers.DateTimeField()
    name = serializers.CharField()
    device = serializers.UUIDField()
    sensor = serializers.CharField(allow_blank=True, help_text="The channel's `source`.")
    rate_hz = serializers.FloatField()
    unit = serializers.CharField(allow_blank=True)
    gain = serializers.FloatField()
    baseline = serializers.FloatField()
    samples = serializers.ListField(child=serializers.IntegerField(), help_text="As uploaded.")
    missing = serializers.ListField(child=serializers.ListField(child=serializers.IntegerField()))
    times = serializers.ListField(child=serializers.IntegerField(), allow_null=True, help_text="In microseconds.")


class WaveformRoutes(PatientRoutes):
    @extend_schema(
        parameters=[WaveformQuery], responses=inline_serializer("Waveform", {"segments": SegmentSerializer(many=True)})
    )
    @action(detail=True)
    def waveform(self, request: Request, pk: Any) -> Response:
        """The samples of one channel as they were uploaded, for up to an hour."""
        patient, query = self.get_object(), self.query(WaveformQuery)
        if query["end"] - query["start"] > LONGEST_WAVEFORM:
            raise exceptions.ValidationError({"end": _("Ask for an hour at most.")})
        audit.record(
            self.caller, "signal.viewed", patient_id=patient.pk, start=iso(query["start"]), end=iso(query["end"])
        )
        found = sorted(segments(patient.pk, **query), key=lambda pair: pair[1].start)
        rows = [
            {"start": iso(c.start), "name": c.name, "device": device, "sensor": c.source, "rate_hz": c.rate_hz}
            | {name: getattr(c, name) for name in ("unit", "gain", "baseline", "samples", "missing", "times")}
            for device, c in found
        ]
        return Response({"segments": rows})


class HeldSerializer(serializers.Serializer):
    device = serializers.UUIDField()
    hardware_id = serializers.CharField(source="device__hardware_id")
    batches = serializers.IntegerField()
    start = Moment(source="first")
    end = Moment(source="last")


class AttributionSerializer(PeriodQuery):
    device = DeviceReference()
    patient = PatientReference()


class HeldViewSet(StaffViewSet):
    queryset = HeldBatch.objects.all()
    serializer_class = HeldSerializer
    pagination_class = OwnPages
    read_right = Right.CARE

    def list(self, request: Request) -> Response:
        """Batches that no assignment covers, counted for each device."""
        held = HeldBatch.objects.filter(device__in=visible_devices(self.caller))
        devices = held.values("device", "device__hardware_id").order_by("device__hardware_id")
        rows = devices.annotate(batches=Count("uid"), first=Min("start"), last=Max("end"))
        return Response({"results": HeldSerializer(rows, many=True).data, "next": None})

    @extend_schema(
        request=AttributionSerializer,
        responses=inline_serializer("Attributed", {"batches": serializers.IntegerField()}),
    )
    @action(detail=False, methods=["post"])
    @transaction.atomic
    def attribute(self, request: Request) -> Response:
        """Give a patient the held batches of a device that start in a period."""
        given = self.body(AttributionSerializer)
        device, patient = given["device"], given["patient"]
        lock_device(device)
        count = release_held(device.pk, given["start"], given["end"], patient.pk)
        audit.record(self.caller, "batches.attributed", patient_id=patient.pk, subject=device.pk, batches=count)
        return Response({"batches": count})
