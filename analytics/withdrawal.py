"""Takes away what was derived from batches that are no longer a patient's."""

from uuid import UUID

from accounts.times import moment
from analytics import late, latest
from analytics.announcing import announce, slots_of
from analytics.changes import Revised
from analytics.dsp import Beats
from analytics.models import Rollup, Stream
from analytics.periods import mark_stale
from analytics.rollups import WIDTHS
from analytics.values import measured_in


def withdraw_results(owner: UUID, patient_id: UUID, device_id: UUID, start: float, end: float) -> Revised:
    """The patient must be locked."""
    for stream in Stream.objects.filter(patient_id=patient_id, device_id=device_id):
        # Values over a minute or five may rest on the withdrawn signal although they start before it.
        for span in (60, WIDTHS[0]):
            measured_in([patient_id], start - span + 0.001, start).filter(stream=stream.pk, span=span).delete()
        late.clear_results(stream, start, end + (0.001 if stream.kind == "device" else 0), Beats.join([]), WIDTHS[0])
        if stream.head is not None and start < stream.head <= end + 1:
            Stream.objects.filter(pk=stream.pk).update(head=start, state=b"")
    for width in WIDTHS:
        period = {"time__gt": moment(start - width), "time__lte": moment(end)}
        Rollup.objects.filter(patient_id=patient_id, width=width, **period).delete()
    revised = Revised(owner, patient_id, start, end)
    mark_stale([], [revised])
    announce(slots_of([revised._replace(start=start - WIDTHS[0], end=start)]))
    latest.rebuild(patient_id)
    return revised
