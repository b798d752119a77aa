"""Reads and writes a round's streams. An analyser's state is by far their largest column, and moves only if needed."""

from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import NamedTuple
from uuid import UUID

from django.db import connection
from django.db.models import BinaryField, Case, When

from accounts.infra.db import bulk
from accounts.infra.db.prepared import Rows, columns_of, instances, prepared
from analytics.models import Stream
from analytics.streaming.holding import HOLDER

_COLUMNS = tuple(name for name in columns_of(Stream) if name not in ("organisation_id", "state"))
_row = attrgetter("organisation_id", *_COLUMNS)


class StreamKey(NamedTuple):
    patient_id: UUID
    device_id: UUID
    sensor: str
    kind: str


def get_or_create_streams(organisation_ids: Mapping[StreamKey, UUID]) -> dict[StreamKey, Stream]:
    """Return these streams and their patients' others. The state of one that this process holds is read on demand."""
    streams = {}
    for stream in instances(Stream, _stored({key.patient_id for key in organisation_ids})):
        if stream.holder == HOLDER:
            del stream.state
        streams[StreamKey(stream.patient_id, stream.device_id, stream.sensor, stream.kind)] = stream
    new = {
        key: Stream(organisation_id=organisation_id, **key._asdict())
        for key, organisation_id in organisation_ids.items()
        if key not in streams
    }
    if connection.features.can_return_rows_from_bulk_insert:
        Stream.objects.bulk_create(new.values())
    else:
        # SQLite before 3.35 gives no ids for a bulk insert.
        for stream in new.values():
            stream.save(force_insert=True)
    return streams | new


def save_streams(streams: Sequence[Stream]) -> None:
    """Save streams, leaving the stored state of held ones as it is."""
    columns = (*_COLUMNS, "state")
    bulk.insert(Stream, columns, [(*_row(s), s.state) for s in streams if s.holder is None], replace=True)
    held = [(*_row(stream), b"") for stream in streams if stream.holder is not None]
    bulk.insert(Stream, columns, held, replace=True, keep=("state",), later=True)


@prepared
def _stored(patient_ids: set[UUID]) -> Rows:
    state = Case(When(holder=HOLDER, then=None), default="state", output_field=BinaryField())
    columns = [state if name == "state" else name for name in columns_of(Stream)]
    return Stream.objects.filter(patient_id__in=patient_ids).values_list(*columns)
