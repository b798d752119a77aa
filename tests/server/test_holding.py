"""A worker that keeps analysers in its memory gives the results of one that saves them, whatever happens to it."""

from datetime import timedelta
from functools import partial

import pytest
from django.utils import timezone

from accounts.infra.tenancy import across_organisations
from analytics.models import Stream
from analytics.results.beats import automatic_beats
from analytics.streaming import holding
from devices.recordings import queue
from devices.recordings.models import Lane, QueuedBatch
from monitoring.pipeline import rounds
from monitoring.site.celery import new_app
from tests.api import ago
from tests.server.hearts import episodes, heart, recorded
from tests.ward import analyse

SECONDS, PAUSE = 100, (87.9, 92.1)


@pytest.fixture(autouse=True)
def small_ward(monkeypatch):
    monkeypatch.setattr(holding, "MIN_ROUND_BATCHES", 1)
    monkeypatch.setattr(holding, "_held", {})


def live_rounds(patient, batches, hold=True, between=lambda: None):
    """Returns whether the stream was held after each."""
    held = []
    for one in batches:
        patient.upload([one])
        with across_organisations("test"):
            QueuedBatch.objects.update(turn=Lane.LIVE)
            assert rounds.run_round(queue.claim_live, hold) == 1
            held.append(Stream.objects.filter(patient_id=patient.id).exclude(holder=None).exists())
        between()
    return held


def results(hospital, patient_id, start):
    analyse()
    rows = hospital.rows(f"patients/{patient_id}/measurements/", variable="hr")
    with hospital.scope():
        [beats] = automatic_beats([patient_id], start, start + SECONDS).values()
    return [(row["time"], row["value"], row["quality"]) for row in rows], beats.times.tolist(), beats.types


def hold_for_long(monkeypatch):
    monkeypatch.setattr(holding, "SAVE_EVERY_S", 10**10)


@pytest.mark.parametrize("restarts", [False, True], ids=["kept", "lost after each round"])
def test_held_analysers_give_the_same_results_and_are_saved_each_minute(ours, restarts):
    patient, twin, start = ours.enrol(), ours.enrol(), ago(SECONDS)
    batches = recorded(start, heart(SECONDS, PAUSE))
    assert not any(live_rounds(twin, batches, hold=False))
    held = live_rounds(patient, batches, between=holding._held.clear if restarts else lambda: None)
    assert (held[0], sum(held[1:7])) == (False, 5)
    assert results(ours, patient.id, start) == results(ours, twin.id, start)
    assert len(patient.alarms()) == len(episodes(patient, start)) == 1


def test_a_round_that_is_rolled_back_leaves_no_trace_in_the_held_analyser(ours, monkeypatch):
    hold_for_long(monkeypatch)
    patient, twin, start = ours.enrol(), ours.enrol(), ago(50)
    batches = recorded(start, heart(50))
    live_rounds(twin, batches, hold=False)
    live_rounds(patient, batches[:3])
    with monkeypatch.context() as failing, pytest.raises(ZeroDivisionError):
        failing.setattr(rounds, "publish", lambda _events: 1 / 0)
        live_rounds(patient, batches[3:4])
    assert live_rounds(patient, batches[3:]) == [True, True]
    assert results(ours, patient.id, start) == results(ours, twin.id, start)


def test_late_data_and_a_corrected_assignment_are_not_undone_by_a_held_analyser(ours, monkeypatch):
    hold_for_long(monkeypatch)
    wrong, twin, right, start = ours.enrol(), ours.enrol(), ours.patient(), ago(70)
    batches = recorded(start, heart(70))
    out_of_order = [*batches[:2], *batches[3:6]]
    for patient, hold in ((twin, False), (wrong, True)):
        held = live_rounds(patient, out_of_order, hold)
        patient.upload(batches[2:3])
        while rounds.run_round(queue.claim_live) + rounds.run_round(queue.claim_backlog):
            pass
        held += live_rounds(patient, batches[6:], hold)
    assert held == [False, True, False, True, True, True]
    assert results(ours, wrong.id, start) == results(ours, twin.id, start)
    ours.patch(f"assignments/{wrong.assignment}/", patient=right)
    analyse()
    assert wrong.values() == []
    assert len(ours.rows(f"patients/{right}/measurements/", variable="hr")) == 7


def test_a_batch_is_left_for_its_holder_but_not_for_long(ours, monkeypatch):
    hold_for_long(monkeypatch)
    patient, batches = ours.enrol(), recorded(ago(30), heart(30))
    live_rounds(patient, batches[:2])
    patient.upload(batches[2:])
    claim = partial(queue.claim_live, holding.held_elsewhere)
    with across_organisations("test"):
        Stream.objects.update(holder=1)
        assert rounds.run_round(claim) == 0
        QueuedBatch.objects.update(received_at=timezone.now() - queue.MAX_WAIT_FOR_HOLDER - timedelta(seconds=1))
        assert rounds.run_round(claim) == 1
    assert [row["reliable"] for row in patient.values()] == [True] * 3


def test_a_worker_keeps_its_database_connection_between_tasks():
    assert new_app().conf.get("CELERY_DB_REUSE_MAX") > 1
