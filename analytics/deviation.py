"""`hr_deviation`: how far five minutes' mean heart rate lies from the patient's usual band at that hour."""

from collections.abc import Sequence
from uuid import UUID

from django.utils import timezone

from accounts.times import moment
from analytics import dsp
from analytics.models import Rollup, UsualBand
from analytics.values import Value

LEAST_SHARE = 0.5


def deviations(patient_ids: Sequence[UUID], start: int, width: int) -> list[Value]:
    """For a period that has just been rolled up. Patients with too few days have no band, and get no value."""
    bands = dict(UsualBand.objects.filter(patient_id__in=patient_ids).values_list("patient_id", "band"))
    if not any(bands.values()):
        return []
    from analytics.dsp.circadian import deviation

    rows = Rollup.objects.filter(patient_id__in=bands, variable="hr", width=width, time=moment(start))
    values, now = [], timezone.now()
    for owner, patient, mean, reliable, count in rows.values_list(
        "organisation", "patient", "mean", "reliable", "count"
    ):
        if (distance := deviation(bands[patient], start + width / 2, mean)) is not None:
            share = reliable / count
            reason = "" if share >= LEAST_SHARE else "too little reliable signal"
            found = dsp.Measurement("hr_deviation", start, width, distance, not reason, share, "derived", reason)
            values.append(Value.of(owner, patient, found, 0, now))
    return values
