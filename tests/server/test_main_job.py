"""From a phone's upload to a clinician's socket, on a running server."""

import json

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus

from tests.api import ago, ecg_batches, until
from tests.live_server import next_event


@pytest.fixture(scope="module")
def hospital(server):
    return server.hospital()


def test_a_patient_enrolled_after_the_socket_opened_is_pushed_with_their_alarm(server, hospital):
    with server.socket(hospital.token) as live:
        assert json.loads(live.recv(30))["type"] == "snapshot"
        patient = hospital.enrol()
        rule = patient.rule("<", 50, 20)
        patient.upload(ecg_batches(ago(50), [45]))
        first = next_event(live, type="measurement", patient=patient.id, variable="hr")
        patient.upload(ecg_batches(ago(40), [45] * 3))
        alarm = next_event(live, type="alarm", rule=rule)
    assert first["value"] == pytest.approx(45, abs=1)
    assert (alarm["state"], alarm["patient"], alarm["late"]) == ("raised", patient.id, False)


def test_a_new_socket_starts_with_the_latest_values_and_open_alarms(server, hospital):
    patient = hospital.enrol()
    rule = patient.rule(">", 100)
    patient.upload(ecg_batches(ago(30), [120, 120]))
    until(lambda: patient.alarms(rule))
    with server.socket(hospital.token) as live:
        snapshot = json.loads(live.recv(30))
    [tile] = [tile for tile in snapshot["patients"] if tile["id"] == patient.id]
    assert tile["values"]["hr"]["value"] == pytest.approx(120, abs=1)
    assert rule in [alarm["rule"] for alarm in snapshot["alarms"]]


def test_revoking_a_token_closes_its_socket(server, hospital):
    token = hospital.post("tokens/", name="short-lived")
    with server.socket(token["token"]) as live:
        live.recv(30)
        hospital.need("DELETE", f"tokens/{token['id']}/")
        with pytest.raises(ConnectionClosed):
            while live.recv(30):
                pass
    with pytest.raises(InvalidStatus):
        server.socket(token["token"]).__enter__()


def test_an_oversized_upload_is_told_to_split(server, hospital):
    reply = hospital.enrol().phone.call("POST", "ingest/batches/", {"batches": [], "padding": "x" * 9_000_000})
    assert (reply.status_code, reply.json()["code"]) == (413, "too_large")


def test_a_wrong_key_is_refused_at_start(server):
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(server.env, "WARDLESS_KEYS", "k" * 43)
        done = server.run("serve", "--port", "0", check=False)
    assert done.returncode and "not this database's keys" in done.stderr
