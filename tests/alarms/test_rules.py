"""A rule raises one alarm for each episode."""

from accounts.times import iso
from tests.api import ago, ecg_batches, value_batch
from tests.ward import analyse


def play(patient, start, rates):
    for index, rate in enumerate(rates):
        patient.upload([value_batch(start + 10 * index, "hr", rate or 0, reliable=bool(rate))])
        analyse()


def spans(patient, rule):
    return [(alarm["onset"], alarm["cleared_at"]) for alarm in patient.alarms(rule) if not alarm["superseded_at"]]


def test_an_episode_raises_one_alarm_that_clears_and_a_recurrence_is_new(ours):
    patient, start = ours.enrol(), ago(300)
    rule = patient.rule("<", 55, 30)
    play(patient, start, [72] * 2 + [48] * 2 + [72] * 2 + [48] * 5 + [72] * 2 + [48] * 4)
    assert spans(patient, rule) == [(iso(start + 60), iso(start + 110)), (iso(start + 130), None)]


def test_unreliable_values_neither_raise_nor_clear(ours):
    patient, start = ours.enrol(), ago(300)
    rule = patient.rule("<", 55, 20)
    play(patient, start, [None] * 3)
    assert spans(patient, rule) == []
    play(patient, start + 30, [48] * 4 + [None] * 3)
    assert [cleared for _, cleared in spans(patient, rule)] == [None]


def test_a_late_batch_that_breaks_the_run_supersedes_its_alarm(ours):
    patient, start = ours.enrol(), ago(300)
    rule, batches = patient.rule("<", 55, 50), ecg_batches(start, [48] * 3 + [72] + [48] * 3)
    patient.upload(batches[:3] + batches[4:])
    analyse()
    patient.upload(batches[3:4])
    analyse()
    assert [bool(alarm["superseded_at"]) for alarm in patient.alarms(rule)] == [True]


def test_a_patients_rule_overrides_the_default_of_the_same_variable_and_relation(ours):
    usual, athlete, start = ours.enrol(), ours.enrol(), ago(300)
    default = ours.post("alarm-rules/", variable="hr", relation="<", threshold=55, duration_s=20, priority="low")["id"]
    athlete.rule("<", 35, 20)
    for patient in (usual, athlete):
        play(patient, start, [48] * 4)
    assert (len(usual.alarms(default)), athlete.alarms()) == (1, [])
