"""An overloaded server screens batches, analyses the doubtful ones at once, and catches up afterwards."""

from datetime import timedelta

import numpy as np
import pytest
from django.utils import timezone

from accounts.infra.tenancy import across_organisations
from accounts.infra.times import iso
from analytics.models import Latest
from devices.recordings import queue
from devices.recordings.models import Lane, QueuedBatch
from monitoring.alarms.engine import thresholds
from monitoring.alarms.technical.inputs import lost_inputs
from monitoring.pipeline import rounds, triage
from monitoring.sockets.status import system_status
from tests.api import ago, batch, channel, value_batch
from tests.server.hearts import episodes, heart, recorded
from tests.ward import analyse


@pytest.fixture(autouse=True)
def small_ward(monkeypatch):
    monkeypatch.setattr(triage, "MIN_OVERLOADED_ROUND", 1)


def live_round(patient, batches, waited_s=5):
    """Each batch is claimed as live after `waited_s`, and the server has no time for its backlog."""
    for one in batches:
        assert patient.upload([one]) == ["stored"]
        with across_organisations("test"):
            new = QueuedBatch.objects.filter(turn__in=[Lane.LIVE, Lane.CATCH_UP])
            new.update(turn=Lane.LIVE, received_at=timezone.now() - timedelta(seconds=waited_s))
        assert rounds.run_round(queue.claim_live) == 1


def lanes():
    with across_organisations("test"):
        return list(QueuedBatch.objects.order_by("start").values_list("turn", flat=True))


def rates(patient):
    return [(row["time"], row["value"], row["reliable"]) for row in patient.values()]


def test_plain_batches_keep_the_tile_fresh_and_end_with_the_same_results(ours):
    patient, calm, start = ours.enrol(), ours.enrol(), ago(120)
    batches = recorded(start, heart(120))
    live_round(calm, batches, waited_s=0)
    live_round(patient, batches[:6], waited_s=0)
    live_round(patient, batches[6:], waited_s=40)

    assert lanes() == [Lane.SCREENED] * 6
    with ours.scope():
        tile = Latest.objects.get(patient_id=patient.id, variable="hr")
        status = system_status()
        assert lost_inputs([patient.id], timezone.now(), timedelta(seconds=30), timedelta(seconds=30)) == []
    assert (iso(tile.time), tile.value, tile.reliable) == (batches[-1]["start"], pytest.approx(72.3, abs=0.3), True)
    assert status["analysis_delay_s"] >= 40
    assert any("overloaded" in problem for problem in status["problems"])

    analyse()
    assert lanes() == []
    assert rates(patient) == rates(calm)


@pytest.mark.parametrize("pause", [(102, 106.5), (97.9, 102.1)], ids=["inside a batch", "across two"])
def test_a_pause_alarms_before_the_batches_that_were_put_off_are_analysed(ours, pause):
    patient, calm, start = ours.enrol(), ours.enrol(), ago(110)
    batches = recorded(start, heart(110, pause))
    live_round(calm, batches, waited_s=0)
    live_round(patient, batches[:2], waited_s=0)
    live_round(patient, batches[2:])

    [alarm] = patient.alarms()
    assert ("ause" in alarm["title"], alarm["late"]) == (True, False)
    assert set(lanes()) == {Lane.PASSED_OVER}
    analyse()
    assert [a["id"] for a in patient.alarms()] == [alarm["id"]]
    assert [row[1] for row in rates(patient)] == pytest.approx([row[1] for row in rates(calm)], abs=1)
    [found], [expected] = episodes(patient, start), episodes(calm, start)
    assert (found["start"], found["end"]) == pytest.approx((expected["start"], expected["end"]), abs=0.05)


def test_a_rate_near_the_patients_own_limit_is_analysed(ours):
    patient, start = ours.enrol(), ago(40)
    rule = patient.rule(">", 70, 20)
    live_round(patient, recorded(start, heart(40)))
    assert (lanes(), len(patient.alarms(rule))) == ([], 1)


@pytest.mark.parametrize(
    ("fields", "put_off"),
    [
        ({"variable": "resp_rate", "priority": "high"}, 0),
        ({"variable": "resp_rate", "priority": "low"}, 1),
        ({"variable": "spo2", "activity_relation": "<", "activity_mets": 2}, 0),
    ],
)
def test_a_rule_that_cannot_wait_for_the_analyser_keeps_its_patient_from_the_screen(ours, fields, put_off):
    patient = ours.enrol()
    patient.rule("<", 85 if fields["variable"] == "spo2" else 8, **fields)
    live_round(patient, recorded(ago(20), heart(20)))
    assert lanes() == [Lane.SCREENED] * put_off


def test_a_devices_own_value_alarms_at_once_and_stays_struck_out(ours):
    patient, start = ours.enrol(), ago(30)
    batches = recorded(start, heart(30))
    batches[2]["values"] = [{"variable": "bp_systolic", "time": iso(start + 25), "value": 70}]
    live_round(patient, batches)
    assert (lanes(), len(patient.alarms())) == ([Lane.SCREENED] * 2, 1)
    ours.post(f"patients/{patient.id}/readings/strike-out/", variable="bp_systolic", time=iso(start + 25))
    analyse()
    assert [row["reliable"] for row in patient.values("bp_systolic")] == [False]


def test_an_impact_is_analysed_and_so_is_the_batch_after_it(ours):
    patient, batches = ours.enrol(), recorded(ago(50), heart(50))
    for index, one in enumerate(batches):
        upright = np.full(500, 1000)
        upright[250] = 3000 if index == 2 else 1000
        one["channels"].append(channel(upright, name="y", kind="acc", axis="y", rate_hz=50, unit="g", gain=0.001))
    live_round(patient, batches)
    assert (lanes(), len(rates(patient))) == ([Lane.SCREENED], 4)


def test_screened_batches_follow_a_corrected_assignment(ours):
    wrong, right, start = ours.enrol(), ours.patient(), ago(50)
    live_round(wrong, recorded(start, heart(50)))
    ours.patch(f"assignments/{wrong.assignment}/", patient=right)
    analyse()
    assert (rates(wrong), len(ours.rows(f"patients/{right}/measurements/", variable="hr"))) == ([], 5)
    with ours.scope():
        assert not Latest.objects.filter(patient_id=wrong.id).exists()


def test_a_patient_who_is_far_behind_has_their_newest_batches_analysed_first(ours):
    patient, crowd, start = ours.enrol(), ours.enrol(), ago(100)
    crowd.upload([value_batch(start + tenth / 10, "spo2", 97) for tenth in range(queue.MAX_LIVE_BATCHES)])
    patient.upload(recorded(start, heart(100, (92, 96.5))))
    with across_organisations("test"):
        QueuedBatch.objects.update(received_at=timezone.now() - timedelta(seconds=60))
    rounds.run_round(queue.claim_live)
    rounds.run_round(queue.claim_live)
    assert (len(rates(patient)), set(lanes()), len(patient.alarms())) == (2, {Lane.BACKFILL}, 1)
    with ours.scope():
        status = system_status()
    assert (status["ok"], status["analysis_delay_s"] >= 60) == (False, True)
    analyse()
    assert (len(rates(patient)), len(patient.alarms())) == (10, 1)


def test_a_patient_who_is_far_behind_has_every_batch_screened_and_an_old_pause_alarms(ours):
    patient, crowd, start = ours.enrol(), ours.enrol(), ago(100)
    batches = recorded(start, heart(100, (52, 56.5)))
    live_round(patient, batches[:2], waited_s=0)
    patient.upload(batches[2:])
    crowd.upload([value_batch(start + tenth / 10, "spo2", 97) for tenth in range(queue.MAX_LIVE_BATCHES)])
    with across_organisations("test"):
        QueuedBatch.objects.update(received_at=timezone.now() - timedelta(seconds=60))
    rounds.run_round(queue.claim_live)
    assert (len(rates(patient)), len(patient.alarms())) == (10, 1)


def test_the_rules_step_through_screened_batches_without_reading_the_past_again(ours, monkeypatch):
    patient, start = ours.enrol(), ago(110)
    batches = recorded(start, heart(110, (102, 106.5)))
    monkeypatch.setattr(thresholds, "replay", lambda *_, **__: pytest.fail("replayed"))
    live_round(patient, batches[:2], waited_s=0)
    live_round(patient, batches[2:5])
    assert rounds.run_round(queue.claim_backlog) == 3
    live_round(patient, batches[5:])
    assert len(patient.alarms()) == 1


def test_a_screened_ecg_does_not_hide_that_another_device_has_stopped(ours):
    patient, start = ours.enrol(), ago(600)
    upright = channel(np.full(500, 1000), name="y", kind="acc", axis="y", rate_hz=50, unit="g", gain=0.001)
    ours.wear(patient.id, type="watch").upload([batch(start + 10 * index, upright) for index in range(20)])
    analyse()
    live_round(patient, recorded(ago(40), heart(40)))
    assert Lane.SCREENED in lanes()
    with ours.scope():
        lost = lost_inputs([patient.id], timezone.now(), timedelta(seconds=120), timedelta(seconds=120))
    assert [one.name for one in lost] == ["mets"]
