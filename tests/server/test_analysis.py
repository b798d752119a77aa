"""What is stored for a stream, however its batches arrive."""

import random

import pytest

from accounts.infra.times import iso
from analytics import dsp
from devices.recordings.models import Lane, QueuedBatch
from tests.api import ago, ecg_batches, value_batch
from tests.ward import analyse

RATES = [70] * 8 + [90] * 8 + [60] * 8


def rates(patient):
    return [(row["time"], row["value"], row["reliable"]) for row in patient.values()]


def one_by_one(patient, batches):
    for one in batches:
        patient.upload([one])
        analyse()


def test_grouping_does_not_change_the_results(ours):
    start, apart, together = ago(400), ours.enrol(), ours.enrol()
    one_by_one(apart, ecg_batches(start, RATES))
    together.upload(ecg_batches(start, RATES))
    analyse()
    assert rates(apart) == rates(together)
    assert [time for time, _, _ in rates(apart)] == [iso(start + 10 * index) for index in range(len(RATES))]
    period = {"start": iso(start), "end": iso(start + 240)}
    assert ours.get(f"patients/{apart.id}/beats/", **period) == ours.get(f"patients/{together.id}/beats/", **period)


@pytest.mark.parametrize("seed", range(3))
def test_any_order_gives_nearly_the_results_of_the_right_order(ours, seed):
    start, ordered, shuffled = ago(400), ours.enrol(), ours.enrol()
    ordered.upload(ecg_batches(start, RATES))
    one_by_one(shuffled, random.Random(seed).sample(ecg_batches(start, RATES), len(RATES)))
    assert [row[0] for row in rates(shuffled)] == [row[0] for row in rates(ordered)]
    assert [row[1] for row in rates(shuffled)] == pytest.approx([row[1] for row in rates(ordered)], abs=0.5)
    period = {"start": iso(start), "end": iso(start + 220)}
    wanted, found = (ours.get(f"patients/{patient.id}/beats/", **period)["offsets"] for patient in (ordered, shuffled))
    assert found == pytest.approx(wanted, abs=0.01)


def test_a_flat_line_gives_no_reliable_rate_and_says_why(ours):
    patient = ours.enrol()
    patient.upload(ecg_batches(ago(60), [None] * 3))
    analyse()
    assert [(row["reliable"], row["reason"]) for row in patient.values()] == [(False, "lead off")] * 3


def test_hrv_and_rollups_follow_once_five_minutes_are_over(ours):
    patient, start = ours.enrol(), ago(1200) // 300 * 300
    patient.upload(ecg_batches(start, [60] * 33))
    analyse()
    assert patient.values("mean_nn")[0]["value"] == pytest.approx(1000, abs=1)
    query = {"variable": "hr", "start": iso(start), "end": iso(start + 300), "width": 300}
    [point] = ours.get(f"patients/{patient.id}/series/", **query)["points"]
    assert (point["count"], point["mean"]) == (30, pytest.approx(60, abs=0.1))


def test_ready_made_values_keep_the_devices_doubt_and_are_checked_against_their_range(ours):
    patient, start = ours.enrol(), ago(100)
    patient.upload([value_batch(start + i, "spo2", *given) for i, given in enumerate([(97,), (90, False), (140,)])])
    analyse()
    found = [(row["value"], row["reliable"], row["reason"]) for row in patient.values("spo2")]
    assert found == [(97, True, ""), (90, False, "doubted by the device"), (140, False, "out of range")]


def test_measurements_are_paged_without_loss_or_repeat(ours):
    patient, start = ours.enrol(), ago(1000)
    patient.upload([value_batch(start + index, "weight", 60 + index) for index in range(25)])
    analyse()
    assert [row["value"] for row in patient.values("weight", limit=7)] == list(range(60, 85))


def test_a_batch_that_breaks_the_analyser_is_set_aside_and_the_others_go_on(ours, monkeypatch):
    patient, start, push = ours.enrol(), ago(60), dsp.Analyser.push_in_steps
    monkeypatch.setattr(
        dsp.Analyser, "push_in_steps", lambda self, s, at: 1 / 0 if at == start + 10 else push(self, s, at)
    )
    patient.upload(ecg_batches(start, [70] * 3))
    analyse()
    assert [time for time, _, _ in rates(patient)] == [iso(start), iso(start + 20)]
    with ours.scope():
        assert list(QueuedBatch.objects.values_list("turn", flat=True)) == [Lane.DEAD_LETTER]
