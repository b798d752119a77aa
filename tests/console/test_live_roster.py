"""Patients who come, change and go, and their rhythm episodes, on the live socket."""

import json

import pytest

from tests.api import ago, ecg_batches
from tests.live_server import next_event


@pytest.fixture(scope="module")
def hospital(server):
    return server.hospital()


def test_enrolment_change_and_discharge_are_small_events_without_identity(server, hospital):
    ward = hospital.post("wards/", name="Test ward")["id"]
    with server.socket(hospital.token) as live:
        live.recv(30)
        patient = hospital.patient(name="Hidden Name")
        hospital.patch(f"patients/{patient}/", ward=ward)
        hospital.post(f"patients/{patient}/discharge/")
        events = [next_event(live, type="patient") for _ in range(3)]
    assert [(e["state"], e["ward"]) for e in events] == [("enrolled", None), ("changed", ward), ("discharged", ward)]
    assert "Hidden" not in json.dumps(events)


def test_a_patient_who_changes_team_leaves_and_joins_a_clinicians_board(server, hospital):
    nurse, team = hospital.colleague("clinician"), hospital.post("care-teams/", name="Another team")["id"]
    patient = hospital.patient()

    def on_board(live):
        while (frame := json.loads(live.recv(30)))["type"] != "snapshot":
            assert patient not in json.dumps(frame)
        return patient in [tile["id"] for tile in frame["patients"]]

    with server.socket(nurse.token) as live:
        assert on_board(live)
        hospital.patch(f"patients/{patient}/", care_team=team)
        assert not on_board(live)
        hospital.patch(f"patients/{patient}/", care_team=None)
        assert on_board(live)


def test_a_live_episode_is_pushed_and_a_backfilled_one_is_not(server, hospital):
    patient = hospital.enrol()
    with server.socket(hospital.token) as live:
        live.recv(30)
        patient.upload(ecg_batches(ago(7200), [170] * 6))
        next_event(live, type="measurement", patient=patient.id)
        patient.upload(ecg_batches(ago(60), [34] * 6))
        episode = next_event(live, type="episode", patient=patient.id)
    assert (episode["kind"], episode["open"]) == ("brady", True)
    with server.socket(hospital.token) as live:
        assert [e["id"] for e in json.loads(live.recv(30))["episodes"]] == [episode["id"]]
