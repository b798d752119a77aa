"""The tables of stored batches, their receipts, and the analysis queue."""

from datetime import UTC, datetime
from uuid import uuid4

from django.db import models
from django.db.models.expressions import RawSQL
from django.utils import timezone

from accounts.infra.tenancy import BulkTenantModel, plain_reference
from devices.codecs.blocks import BatchContent, unpack
from devices.recordings.archive_store import block_of

MAX_BATCH_S = 3600
MAX_CHANNEL_OFFSET_S = 60
"""How far a channel's start may lie from its batch's."""
MAX_VALUE_AGE_S = 31 * 86400
"""How long before its batch's start a value may have been measured."""


class Receipt(BulkTenantModel):
    """Proof that a batch was stored. Batch ids live here: a table partitioned by time cannot keep them unique."""

    pk = models.CompositePrimaryKey("device_id", "uid")
    device = plain_reference("devices.Device")
    uid = models.UUIDField()
    fingerprint = models.BigIntegerField()
    start = models.DateTimeField(db_index=True)


class StoredBatch(BulkTenantModel):
    """The columns that `Batch` and `HeldBatch` share. `block` has the packed data, or points to the archive."""

    device = plain_reference("devices.Device")
    uid = models.UUIDField()
    start = models.DateTimeField()
    end = models.DateTimeField()
    received_at = models.DateTimeField()
    block = models.BinaryField()

    class Meta:
        abstract = True

    def content(self) -> BatchContent:
        return unpack(block_of(self.block), self.start.timestamp())


class Batch(StoredBatch):
    """A batch under its patient's pseudonym. Its content never changes."""

    pk = models.CompositePrimaryKey("patient_id", "start", "uid", "device_id")
    patient = plain_reference("patients.Patient")


class HeldBatch(StoredBatch):
    """A batch that no assignment covers, kept for staff to attribute."""

    pk = models.CompositePrimaryKey("device_id", "start", "uid")


class FileState(models.IntegerChoices):
    WRITING = 0
    STORED = 1
    RELEASED = 2
    """Some or all of its batches have gone, so it is to be deleted."""


class ArchiveFile(BulkTenantModel):
    """A file in the archive: the blocks of a patient's batches that start from `first_start` to `last_start`."""

    id = models.UUIDField(primary_key=True, default=uuid4)
    patient = plain_reference("patients.Patient")
    first_start = models.DateTimeField()
    last_start = models.DateTimeField()
    state = models.SmallIntegerField(choices=FileState, default=FileState.WRITING)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        indexes = [
            models.Index(name="archive_by_patient", fields=["patient", "first_start"]),
            models.Index(name="archive_unsettled", fields=["state"], condition=~models.Q(state=1)),
        ]


class ArchiveProgress(BulkTenantModel):
    """How far a patient's signal has been archived."""

    pk = models.CompositePrimaryKey("patient_id", "organisation_id")
    patient = plain_reference("patients.Patient")
    until = models.DateTimeField(default=datetime(1970, 1, 1, tzinfo=UTC))


class Lane(models.IntegerChoices):
    """The lane of the queue that a batch is in, which decides when it is analysed."""

    LIVE = 0
    CATCH_UP = 1
    """Old, but in order: it goes before its device's live batches, so that the stream stays in order."""
    BACKFILL = 2
    REPROCESS = 3
    """Imported or analysed anew: it raises no alarm and is never pushed."""
    SCREENED = 4
    """Live, but plainly normal when the server was overloaded: it is analysed when there is time."""
    PASSED_OVER = 5
    """Screened, and now behind its stream because a later batch had to be analysed. It waits likewise."""
    DEAD_LETTER = 9
    """The analyser failed on it. It stays here until an operator has it retried."""


class QueuedBatch(BulkTenantModel):
    """A batch in the analysis queue. The row is deleted in the transaction that stores the batch's results."""

    patient = plain_reference("patients.Patient")
    device = plain_reference("devices.Device")
    uid = models.UUIDField()
    start = models.DateTimeField()
    received_at = models.DateTimeField()
    turn = models.SmallIntegerField(choices=Lane)
    error = models.TextField(db_default="")
    analysed_s = models.FloatField(db_default=0)
    """How much of a long batch has been analysed: it is taken a part at a time."""
    usual_beat = models.BinaryField(null=True)
    """The beat that a screened batch was found to be made of. Such a batch's own values are stored already."""

    class Meta:
        db_table = "recordings_waiting"
        indexes = [
            models.Index(name="waiting_live", fields=["id"], condition=models.Q(turn=0)),
            models.Index(name="waiting_by_patient", fields=["turn", "patient", "start"]),
            models.Index(name="waiting_by_age", fields=["turn", "received_at"], condition=models.Q(turn__gt=0)),
        ]


def queued_in(lane: Lane) -> models.QuerySet[QueuedBatch]:
    """Return a lane's batches, for a query that looks among them for particular patients.

    The lane is hidden from the planner. If it took the lane for empty, it would read all of it for each patient,
    through one of the partial indexes, just when an overload has made it long.
    """
    return QueuedBatch.objects.filter(turn=RawSQL("SELECT %s", [int(lane)]))
