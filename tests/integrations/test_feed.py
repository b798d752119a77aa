"""A copy kept from the feed alone must equal what the API says."""

import threading
from datetime import timedelta
from uuid import UUID

import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from accounts.infra.db.prepared import send_waiting
from accounts.infra.times import iso
from devices.recordings import queue
from monitoring.integrations.feed.journal import FeedEntry, record_changes
from monitoring.integrations.models import Change
from monitoring.pipeline import rounds
from monitoring.privacy.retention import apply_retention
from monitoring.privacy.timers import finish_erasures
from tests.api import ago, ecg_batches, value_batch
from tests.ward import Hospital, analyse

VARIABLES = ("hr", "resp_rate", "rmssd", "weight")
ALWAYS = {"start": "2000-01-01T00:00:00Z", "end": "2100-01-01T00:00:00Z"}


def read(api, cursor="0", **query):
    page = api.get("changes/", since=cursor, **query)
    changes = page["results"]
    while page["next"]:
        page = api.get(page["next"])
        changes += page["results"]
    return changes, page["cursor"]


class Mirror:
    def __init__(self, api):
        self.api, self.cursor, self.periods, self.things = api, "0", {}, {}

    def follow(self):
        changes, self.cursor = read(self.api, self.cursor, limit=3)
        for change in changes:
            if change["type"] == "results":
                period = {name: change[name] for name in ("start", "end")}
                self.periods[change["patient"], change["start"]] = self.results(change["patient"], period)
            elif change["deleted"]:
                self.things.pop(change["id"], None)
            elif change["type"] == "episode":
                self.things[change["id"]] = self.episodes(change["patient"])[change["id"]]
            else:
                self.things[change["id"]] = self.api.get(f"{change['type']}s/{change['id']}/")
        return changes

    def results(self, patient, period):
        path = f"patients/{patient}/"
        values = [
            (name, row) for name in VARIABLES for row in self.api.rows(f"{path}measurements/", variable=name, **period)
        ]
        found = [(name, row["time"], row["value"], row["reliable"]) for name, row in values]
        return found, len(self.api.get(f"{path}beats/", **period)["types"])

    def episodes(self, patient):
        return {row["id"]: row for row in self.api.rows(f"patients/{patient}/episodes/", **ALWAYS)}

    def assert_true(self, patient, start):
        analyse()
        self.follow()
        values, beats = self.results(patient, {"start": iso(start - 600), "end": iso(start + 1200)})
        assert sorted(value for kept, _ in self.periods.values() for value in kept) == sorted(values)
        assert sum(count for _, count in self.periods.values()) == beats
        listed = {row["id"]: row for path in ("patients/", "assignments/", "alarms/") for row in self.api.rows(path)}
        assert self.things == listed | self.episodes(patient)


def test_a_mirror_follows_late_data_corrections_and_discharge(ours):
    wearer, mirror, start = ours.enrol(), Mirror(ours), ago(3600) // 300 * 300 + 200
    wearer.rule("<", 45, 10)
    batches = ecg_batches(start, [70] * 3 + [32] * 20 + [70] * 3)
    for some in (batches[:10], batches[10:11], batches[14:], batches[11:14]):
        wearer.upload(some)
        mirror.assert_true(wearer.id, start)
    assert mirror.episodes(wearer.id) and wearer.alarms()

    wearer.upload([value_batch(start + 400, "weight", 80)])
    mirror.assert_true(wearer.id, start)
    for end in (start + 110, start):
        ours.patch(f"assignments/{wearer.assignment}/", end=iso(end))
        mirror.assert_true(wearer.id, start)
    assert not mirror.episodes(wearer.id) and not wearer.values()

    ours.wear(wearer.id, "watch")
    ours.patch(f"patients/{wearer.id}/", name="Test Renamed")
    mirror.assert_true(wearer.id, start)
    for method in ("POST", "DELETE"):
        ours.need(method, f"patients/{wearer.id}/discharge/", {})
        mirror.assert_true(wearer.id, start)
    assert mirror.follow() == []


def test_a_round_pays_one_statement_and_five_minutes_one_row(ours):
    start = ago(600) // 300 * 300
    for _ in range(3):
        ours.enrol().upload(ecg_batches(start, [70] * 6))
    with CaptureQueriesContext(connection) as queries:
        assert rounds.run_round(lambda: queue.claim_backlog() or queue.claim_live()) == 18
    assert sum("integrations_" in query["sql"] for query in queries) == 1
    with ours.scope():
        assert Change.objects.filter(kind="results", slot__gte=start // 300).count() == 3


def test_retention_and_erasure_are_told(ours):
    wearer = ours.enrol()
    wearer.rule(">", 90, variable="weight")
    wearer.upload([value_batch(ago(seconds), "weight", kg) for seconds, kg in ((90, 95), (60, 95), (30, 80), (10, 80))])
    analyse()
    [alarm] = wearer.alarms()
    ours.post(f"alarms/{alarm['id']}/acknowledge/")
    cursor, now = read(ours)[1], timezone.now()
    ours.patch("organisation/", signal_retention_days=1, values_retention_days=1, record_retention_days=1)
    apply_retention(now + timedelta(3))
    (deleted, expiry), cursor = read(ours, cursor)
    assert (deleted["id"], deleted["deleted"], expiry["type"]) == (alarm["id"], True, "expiry")
    assert iso(now + timedelta(2)) <= expiry["end"] <= iso(now + timedelta(2, 300))
    ours.post(f"patients/{wearer.id}/erase/", number=1)
    finish_erasures()
    assert [(change["id"], change["deleted"]) for change in read(ours, cursor)[0]] == [(wearer.id, True)]


def test_the_feed_holds_only_patients_that_the_caller_may_see(ours, theirs):
    team = ours.post("care-teams/", name="Test team")["id"]
    hidden, shared = ours.patient(care_team=team), ours.patient()
    assert [change["id"] for change in read(ours.colleague("clinician"))[0]] == [shared]
    assert [change["id"] for change in read(ours, patient=hidden, type="patient")[0]] == [hidden]
    assert read(theirs) == ([], "0")


@pytest.mark.parametrize("since", ["7", "-1", "yesterday", "9" * 30])
def test_a_cursor_that_was_never_given_is_refused(ours, since):
    reply = ours.call("GET", "changes/", since=since)
    assert (reply.status_code, reply.json()["errors"][0]["field"]) == (400, "since")


@pytest.mark.parametrize("read_before", [True, False])
def test_a_change_that_commits_after_a_later_one_is_not_missed(transactional_db, read_before):
    ours = Hospital.create("ours")
    slow, quick = ours.patient(), ours.patient()
    cursor = read(ours)[1] if read_before else "0"
    written, commit = threading.Event(), threading.Event()

    def change_slowly():
        with ours.scope(), transaction.atomic():
            record_changes([FeedEntry(ours.id, UUID(slow), "patient", UUID(slow))])
            send_waiting()
            written.set()
            # SQLite has one writer, so there the others wait for this commit.
            commit.wait(0.3 if connection.vendor == "sqlite" else 60)
        connection.close()

    writer = threading.Thread(target=change_slowly)
    writer.start()
    written.wait()
    ours.patch(f"patients/{quick}/", timezone="UTC")
    first, cursor = read(ours, cursor)
    commit.set()
    writer.join()
    second = read(ours, cursor)[0]
    if connection.vendor == "sqlite":
        assert {change["id"] for change in first + second} == {slow, quick}
    else:
        assert ([change["id"] for change in first], [change["id"] for change in second]) == ([quick], [slow])
