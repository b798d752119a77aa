"""What runs every few seconds reads no more of a table as an overload fills it."""

import uuid
from contextlib import contextmanager
from datetime import timedelta

import pytest
from django.db import connection
from django.utils import timezone

from accounts.infra.tenancy import across_organisations
from analytics.models import Stream
from analytics.streaming.endings import stopped_streams
from devices.recordings import queue
from devices.recordings.models import Lane, QueuedBatch, Receipt
from monitoring.alarms.models import Alarm, Cause
from monitoring.alarms.timers import watch_patients
from tests.api import ago, ecg_batches, value_batch
from tests.ward import analyse

pytestmark = [
    pytest.mark.ci_on_postgresql,
    pytest.mark.skipif(connection.vendor != "postgresql", reason="Only PostgreSQL counts the rows that it reads"),
]
ROWS = 5000
ROWS_READ = """
    SELECT sum(pg_stat_get_xact_tuples_returned(oid)) FROM pg_class
    WHERE oid = %(table)s::regclass OR oid IN (SELECT indexrelid FROM pg_index WHERE indrelid = %(table)s::regclass)"""


@pytest.fixture(autouse=True)
def fresh_indexes(db):
    """Earlier tests leave dead entries in an index, and those count as read."""
    with connection.cursor() as cursor:
        cursor.execute(f"TRUNCATE {QueuedBatch._meta.db_table}, {Receipt._meta.db_table}")


@contextmanager
def reading_few_rows(model):
    def read():
        with connection.cursor() as cursor:
            cursor.execute(ROWS_READ, {"table": model._meta.db_table})
            return cursor.fetchone()[0]

    before = read()
    yield
    assert read() - before < 100


def test_the_timers_do_not_read_the_batches_that_were_put_off(ours):
    patient, now = ours.enrol(), timezone.now()
    patient.upload(ecg_batches(ago(60), [72] * 2))
    analyse()
    with ours.scope():
        Stream.objects.update(finish_at=now - timedelta(seconds=1))
        assert stopped_streams().count() == 1
        row = {"patient_id": patient.id, "device_id": patient.device, "received_at": now, "turn": Lane.SCREENED}
        QueuedBatch.objects.bulk_create(QueuedBatch(**row, uid=uuid.uuid4(), start=now) for _ in range(ROWS))
    with across_organisations("test"), reading_few_rows(QueuedBatch):
        assert queue.has_backlog()
        assert list(stopped_streams()) == []
        watch_patients()


def test_batches_put_off_for_hours_raise_an_alarm_without_being_read(ours):
    patient, then = ours.enrol(), timezone.now() - timedelta(hours=2)
    with ours.scope():
        row = {"patient_id": patient.id, "device_id": patient.device, "received_at": then, "turn": Lane.SCREENED}
        QueuedBatch.objects.bulk_create(QueuedBatch(**row, uid=uuid.uuid4(), start=then) for _ in range(ROWS))
    with across_organisations("test"), reading_few_rows(QueuedBatch):
        watch_patients()
    with ours.scope():
        assert list(Alarm.objects.values_list("cause", "onset")) == [(Cause.NOT_ANALYSED, then)]


def test_an_upload_does_not_read_its_devices_other_receipts(ours):
    patient, now = ours.enrol(), timezone.now()
    patient.upload([value_batch(ago(60), "weight", 80)])
    with ours.scope():
        row = {"device_id": patient.device, "fingerprint": 0, "start": now}
        Receipt.objects.bulk_create(Receipt(**row, uid=uuid.uuid4()) for _ in range(ROWS))
    with reading_few_rows(Receipt):
        assert patient.upload([value_batch(ago(30), "weight", 81)]) == ["stored"]


def test_a_worker_that_waits_for_uploads_does_not_read_the_batches_that_were_put_off(ours):
    patient, now = ours.enrol(), timezone.now()
    with ours.scope():
        row = {"patient_id": patient.id, "device_id": patient.device, "received_at": now, "turn": Lane.SCREENED}
        QueuedBatch.objects.bulk_create(QueuedBatch(**row, uid=uuid.uuid4(), start=now) for _ in range(ROWS))
    with across_organisations("test"), reading_few_rows(QueuedBatch):
        assert queue.newest_live_id() == 0


@pytest.mark.parametrize("lane", [Lane.SCREENED, Lane.LIVE, Lane.PASSED_OVER])
def test_one_patients_batches_are_found_without_the_others_by_plans_made_on_a_short_queue(ours, lane):
    patient, now = ours.enrol(), timezone.now()
    patient.upload(ecg_batches(ago(60), [72] * 2))
    analyse()
    patient.upload(ecg_batches(ago(40), [72]))

    def queue_for_others(turn):
        rows = [{"patient_id": uuid.uuid4(), "device_id": uuid.uuid4(), "uid": uuid.uuid4()} for _ in range(ROWS)]
        QueuedBatch.objects.bulk_create(QueuedBatch(**row, start=now, received_at=now, turn=turn) for row in rows)

    with ours.scope(), connection.cursor() as cursor:
        Stream.objects.update(finish_at=now - timedelta(seconds=1))
        (candidate,) = QueuedBatch.objects.values_list(*queue._Candidate._fields)
        # The statistics are of an ordinary day: one round of live batches, in indexes that have held many more.
        queue_for_others(Lane.LIVE)
        QueuedBatch.objects.exclude(id=candidate[0]).delete()
        cursor.execute(f"ANALYZE {QueuedBatch._meta.db_table}")
        queue_for_others(lane)
    with across_organisations("test"), reading_few_rows(QueuedBatch):
        assert len(queue._load([queue._Candidate(*candidate)])) == 1
        assert list(stopped_streams()) == []
        if lane != Lane.LIVE:
            assert queue._claim_lane(lane, 1, before_live=True) == []
