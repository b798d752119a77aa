"""Who waits, and who is refused, when there is more work than the server can do."""

import asyncio
import threading
from types import SimpleNamespace

import httpx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from accounts.infra.tenancy import across_organisations
from devices.ingest import upload, upload_lane
from devices.ingest.fair_queue import FairQueue
from devices.ingest.upload_lane import UploadApp
from devices.recordings import queue
from devices.recordings.models import Lane, QueuedBatch
from monitoring.pipeline import rounds, tasks
from monitoring.sockets.status import system_status
from tests.alarms.scenes import run_safety_timers
from tests.api import ago, ecg_batches, value_batch
from tests.ward import analyse


@given(st.lists(st.tuples(st.sampled_from("abc"), st.integers(1, 9)), max_size=40), st.integers(1, 20))
def test_a_fair_queue_keeps_each_owners_order_and_serves_all_before_any_twice(requests, size):
    waiting, served = FairQueue(1000), []
    for number, (owner, weight) in enumerate(requests):
        waiting.add(owner, (owner, number), weight)
    while waiting:
        served += waiting.take(size)
    assert sorted(served, key=lambda item: item[0]) == sorted((o, n) for n, (o, _) in enumerate(requests))
    owners = {owner for owner, _ in requests}
    assert {owner for owner, _ in served[: len(owners)]} == owners


@pytest.mark.django_db(transaction=True)
def test_a_flood_is_refused_and_kept_while_another_hospital_gets_through(ours, theirs, monkeypatch):
    calm, flooder, stalled, answer = ours.enrol(), theirs.enrol(), threading.Event(), upload.answer_uploads
    batches = [value_batch(ago(3600) + second, "spo2", 97) for second in range(12)]

    async def play():
        async with httpx.AsyncClient(transport=httpx.ASGITransport(UploadApp()), base_url="http://lane") as http:

            def send(wearer, some, padding=0):
                body, headers = (
                    {"batches": some, "padding": "x" * padding},
                    {"Authorization": f"Bearer {wearer.phone.token}"},
                )
                return asyncio.create_task(http.post("/", json=body, headers=headers))

            await asyncio.gather(send(calm, []), send(flooder, []))
            monkeypatch.setattr(
                upload, "answer_uploads", lambda *given, **how: stalled.wait(60) and answer(*given, **how)
            )
            flood = [send(flooder, [one], 8_000_000) for one in batches]
            await asyncio.wait(flood, return_when=asyncio.FIRST_COMPLETED)
            other = send(calm, batches[:1], 8_000_000)
            await asyncio.sleep(0.1)
            stalled.set()
            return await other, await asyncio.gather(*flood)

    other, replies = asyncio.run(play())
    assert other.status_code == 200
    assert [reply.status_code for reply in replies] == [200] * 8 + [429] * 4
    assert replies[-1].headers["Retry-After"]
    assert flooder.upload(batches) == ["duplicate"] * 8 + ["stored"] * 4


def test_half_a_group_of_uploads_does_not_wait_for_more_to_gather(monkeypatch):
    monkeypatch.setattr(upload_lane, "GATHER_S", 3600)
    groups, sent = [], []

    def answer(requests, wait):
        groups.append(len(requests))
        return [upload.UNKNOWN_TOKEN] * len(requests)

    async def receive():
        return {"type": "http.request", "body": b"{}"}

    async def send(message):
        sent.append(message.get("status"))

    async def play():
        app = UploadApp()
        async with asyncio.timeout(60):
            await asyncio.gather(*(app({"headers": []}, receive, send) for _ in range(500)))

    monkeypatch.setattr(upload, "answer_uploads", answer)
    asyncio.run(play())
    assert groups == [200, 200, 100]
    assert sent.count(401) == 500


def test_a_crowded_round_takes_the_calm_hospitals_batch_and_the_flood_later(ours, theirs):
    calm, runaway, start = ours.enrol(), theirs.enrol(), ago(100)
    runaway.upload([value_batch(start + tenth / 10, "spo2", 97) for tenth in range(queue.MAX_LIVE_BATCHES + 20)])
    calm.upload(ecg_batches(ago(10), [70]))
    assert rounds.run_round(queue.claim_live) == 1
    assert len(calm.values()) == 1
    analyse()
    assert len(runaway.values("spo2")) == queue.MAX_LIVE_BATCHES + 20


def test_a_board_is_told_only_of_its_own_hospitals_delay(ours, theirs):
    run_safety_timers()
    theirs.enrol().upload(ecg_batches(ago(10), [70]))
    with theirs.scope():
        QueuedBatch.objects.update(received_at="2020-01-01T00:00:00Z")
        assert "Analysis is" in system_status()["problems"][0]
    with ours.scope():
        assert system_status()["ok"]


def test_a_live_batch_behind_its_stream_waits_for_the_backlog_which_waits_for_live_batches(ours):
    patient, batches = ours.enrol(), ecg_batches(ago(60), [70] * 5)
    patient.upload([*batches[:1], *batches[2:4]])
    analyse()
    patient.upload(batches[1:2])
    rounds.run_round(queue.claim_live)
    with across_organisations("test"):
        assert [row.turn for row in QueuedBatch.objects.all()] == [Lane.BACKFILL]
    patient.upload(batches[4:])
    claims = (queue.claim_backlog, queue.claim_live, queue.claim_backlog)
    assert [rounds.run_round(claim) for claim in claims] == [0, 1, 1]
    assert len(patient.values()) == 5


def test_a_worker_starts_its_next_round_when_new_uploads_are_committed(ours, monkeypatch):
    patient, pauses = ours.enrol(), []
    patient.upload(ecg_batches(ago(20), [70]))
    newest_id = tasks._newest_live_id()

    def pause(seconds):
        pauses.append(seconds)
        if len(pauses) == 4:
            patient.upload(ecg_batches(ago(10), [70]))

    monkeypatch.setattr(tasks, "time", SimpleNamespace(monotonic=lambda: sum(pauses), sleep=pause))
    tasks._wait_for_uploads(0, newest_id)
    assert pauses == [tasks.MIN_PERIOD_S] + [tasks.POLL_S] * 3

    # Batches that a round left behind are taken up although no more arrive.
    tasks._wait_for_uploads(began := sum(pauses), tasks._newest_live_id())
    assert sum(pauses) - began == pytest.approx(tasks.MAX_PERIOD_S, abs=2 * tasks.POLL_S)
