"""The quick ways to an answer give what the general ones do."""

import uuid
from contextlib import nullcontext

import pytest
from django.db import connection, connections
from django.db.transaction import TransactionManagementError
from django.test import Client

from accounts.access import caller_with_token
from accounts.infra.db.prepared import prepared
from accounts.infra.tenancy import ScopeError, across_organisations, scoped
from accounts.infra.times import iso
from accounts.patients.access import lock_patients, visible_patient, visible_patients
from accounts.patients.api import PatientSerializer
from accounts.patients.models import Patient
from devices.fleet import visible_device, visible_devices
from tests.api import Api, ago, value_batch


@prepared
def patient_ids(ids):
    return Patient.objects.filter(pk__in=ids).values_list("pk")


def test_a_prepared_query_follows_the_scope_of_each_call(ours, theirs):
    ids = [uuid.UUID(hospital.patient()) for hospital in (ours, theirs)]
    everywhere = across_organisations("a test")
    for scope, wanted in ((ours.scope(), ids[:1]), (everywhere, ids), (theirs.scope(), ids[1:])):
        with scope:
            assert {pk for (pk,) in patient_ids(ids)} == set(wanted)
    with scoped(None), pytest.raises(ScopeError):
        patient_ids(ids)


def test_a_prepared_lock_is_refused_outside_a_transaction(ours, monkeypatch):
    ids = [uuid.UUID(ours.patient())]
    with ours.scope(), monkeypatch.context() as patched:
        lock_patients(ids)
        patched.setattr(connections["default"], "in_atomic_block", False)
        with pytest.raises(TransactionManagementError) if connection.vendor == "postgresql" else nullcontext():
            lock_patients(ids)


def test_one_patient_or_device_is_visible_exactly_when_it_is_among_the_visible(ours, theirs):
    nurse = ours.colleague("clinician")
    own, other = (ours.post("care-teams/", name=str(len(ids)), members=ids)["id"] for ids in ([nurse.id], []))
    wearers = [ours.enrol(care_team=team) for team in (None, own, other, other, other)] + [theirs.enrol()]
    nurse.post("emergency-access/", number=3, reason="Called in the night.")
    ours.patch(f"assignments/{wearers[3].assignment}/", end=iso(ago(60)))
    for person, patients, devices in ((ours, 5, 5), (nurse, 3, 4)):
        caller = caller_with_token(person.token)
        with ours.scope():
            found = {visible_patient(caller, uuid.UUID(wearer.id)) for wearer in wearers} - {None}
            assert found == set(visible_patients(caller)) and len(found) == patients
            found = {visible_device(caller, uuid.UUID(wearer.device)) for wearer in wearers} - {None}
            assert found == set(visible_devices(caller)) and len(found) == devices


@pytest.mark.parametrize("sent", ["batch", "event"])
def test_a_first_assignment_takes_whatever_the_device_has_sent_already(ours, sent):
    device = ours.post("devices/", type="phone", hardware_id="early")
    phone = Api(ours.http, device["token"])
    if sent == "batch":
        phone.post("ingest/batches/", batches=[value_batch(ago(60), "weight", 80)])
    else:
        phone.post("ingest/events/", events=[{"id": str(uuid.uuid4()), "kind": "symptom", "time": iso(ago(60))}])
    ours.post("assignments/", patient=ours.patient(), device=device["id"], start=iso(ago(600)))
    assert len(ours.rows("corrections/")) == 1


def test_serializers_share_no_field():
    first, second = PatientSerializer(context={"n": 1}), PatientSerializer(context={"n": 2})
    for serializer in (first, second):
        assert all(field.context is serializer.context for field in serializer.fields.values())
    assert first.fields["contacts"].child.fields["name"].context == {"n": 1}
    assert first.fields["ward"].context == {"n": 1}


@pytest.mark.parametrize("accept", ["*/*", "application/json", "text/html, application/*;q=0.1"])
def test_every_way_to_accept_json_gets_it(ours, accept):
    answer = Client().get("/api/v1/patients/", headers={"Authorization": f"Bearer {ours.token}", "Accept": accept})
    assert (answer.status_code, answer["Content-Type"]) == (200, "application/json")
    assert "Accept-Language" in answer["Vary"] and "default-src 'self'" in answer["Content-Security-Policy"]


@pytest.mark.parametrize("query, accept, status", [("", "text/html", 406), ("?format=xml", "*/*", 404)])
def test_another_format_is_still_refused(ours, query, accept, status):
    headers = {"Authorization": f"Bearer {ours.token}", "Accept": accept}
    assert Client().get(f"/api/v1/patients/{query}", headers=headers).status_code == status


def test_a_new_patient_is_answered_as_they_are_read_later(ours):
    identity = {"identifiers": [{"system": "mrn", "value": "7"}], "contacts": [{"name": "Kin"}], "diagnoses": ["AF"]}
    for more in ({}, identity):
        made = ours.post("patients/", name=" Ana Reis ", birth_date="1950-03-04", sex="female", timezone="UTC", **more)
        assert made == ours.get(f"patients/{made['id']}/")
