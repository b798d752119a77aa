"""Tokens' scopes, rate limits, emergency access, the audit trail and the keys."""

from datetime import timedelta
from unittest.mock import ANY

import pytest
from django.db import DatabaseError, connection, transaction
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from accounts.api.rate_limit import BURST_S
from accounts.infra.db.postgres.statements import USE_INDEXES
from accounts.infra.keys import generate_key
from accounts.infra.times import iso
from accounts.models import AuditEntry
from accounts.patients.models import EmergencyAccess
from accounts.rotation import reencrypt_all
from monitoring.privacy.timers import finish_erasures
from monitoring.sockets.handshake import socket_caller
from tests.api import Api, ago
from tests.security.furnished import NAME, furnish
from tests.ward import signed_in

REASON = "On call, and the patient rang."


def token(api, **fields):
    return Api(api.http, api.post("tokens/", name="test", **fields)["token"])


def test_scopes_narrow_what_a_token_may_do(ours):
    patient = f"patients/{ours.patient(name=NAME)}/"
    reader, writer = token(ours, scopes=["read"]), token(ours, scopes=["write"])
    assert reader.get(patient)["name"] is None and not reader.rows("patients/", search=NAME)
    assert token(ours, scopes=["read", "identity"]).get(patient)["name"] == NAME
    assert reader.call("PATCH", patient, {"simulated": True}).json()["code"] == "insufficient_scope"
    assert writer.patch(patient, simulated=True)["name"] is None
    assert writer.call("GET", patient).status_code == reader.call("GET", "staff/").status_code == 403
    assert socket_caller({"authorization": f"Bearer {reader.token}"})
    assert not socket_caller({"authorization": f"Bearer {writer.token}"})
    nurse = ours.colleague("clinician")
    assert token(ours, user=nurse.id, scopes=["read", "administer"]).call("GET", "staff/").status_code == 403


def test_a_token_cannot_give_a_scope_that_it_lacks(ours):
    limited = token(ours, scopes=["write", "administer"])
    assert limited.call("POST", "tokens/", {"name": "more", "scopes": ["identity"]}).status_code == 403
    assert limited.post("tokens/", name="same")["scopes"] == ["write", "administer"]


def test_tokens_expire(ours):
    assert ours.post("tokens/", name="usual")["expires_at"][:10] == iso(timezone.now() + timedelta(365))[:10]
    assert token(ours, expires_at=iso(ago(1))).call("GET", "patients/").status_code == 401


def test_a_caller_over_the_rate_limit_is_told_when_to_retry(ours, settings):
    assert settings.WARDLESS_RATE_LIMIT * BURST_S / 60 >= 15_000 * 4, "four calls each for 15,000 patients"
    eager = token(ours)
    settings.WARDLESS_RATE_LIMIT = 2
    with CaptureQueriesContext(connection) as queries:
        answers = [eager.call("GET", "wards/") for _ in range(21)]
    assert [answer.status_code for answer in answers] == [200] * 20 + [429]
    assert 0 < int(answers[-1].headers["Retry-After"]) <= 30 and answers[-1].json()["code"] == "throttled"
    assert all(query["sql"].startswith("SELECT") or USE_INDEXES in query["sql"] for query in queries)
    assert ours.call("GET", "wards/").status_code == 200


def test_emergency_access_needs_a_reason_is_flagged_and_ends(ours):
    nurse, team = ours.colleague("clinician"), ours.post("care-teams/", name="Another team")["id"]
    patient = ours.patient(care_team=team, identifiers=[{"system": "test", "value": "H1"}])
    assert nurse.call("GET", f"patients/{patient}/").status_code == 404
    for body in ({"number": 1}, {"number": 1, "reason": " "}, {"number": 9, "reason": REASON}, {"reason": REASON}):
        assert nurse.call("POST", "emergency-access/", body).status_code == 400
    access = nurse.post("emergency-access/", identifier="H1", reason=REASON)
    assert nurse.get(f"patients/{access['patient']}/")["name"]
    assert ours.colleague("clinician").call("GET", f"patients/{patient}/").status_code == 404
    assert [one["reason"] for one in ours.rows("emergency-access/")] == [REASON]
    flagged = [(entry["action"], entry["email"]) for entry in ours.rows("audit/", emergency=True)]
    assert flagged == [("identity.viewed", nurse.email), ("emergency_access.begun", nurse.email)]
    nurse.need("DELETE", f"emergency-access/{access['id']}/")
    assert nurse.call("GET", f"patients/{patient}/").status_code == 404

    assert signed_in(nurse).post("/emergency-access/", {"number": 1, "reason": REASON}).url == f"/patients/{patient}/"
    assert nurse.call("GET", f"patients/{patient}/").status_code == 200
    with ours.scope():
        EmergencyAccess.objects.update(end=timezone.now())
    assert nurse.call("GET", f"patients/{patient}/").status_code == 404


def test_the_trail_finds_every_look_at_a_patient_and_holds_no_name(ours):
    wearer, other, nurse = furnish(ours), ours.patient(), ours.colleague("clinician")
    period = {"channel": "ecg", "start": iso(ago(60)), "end": iso(ago(0))}
    nurse.get(f"patients/{wearer.id}/waveform/", **period)
    for _ in range(3):
        nurse.get(f"patients/{wearer.id}/measurements/", variable="spo2")
    nurse.get("patients/")
    nurse.get(f"patients/{other}/")
    seen = [entry["action"] for entry in ours.rows("audit/", patient=wearer.id, user=nurse.id)]
    assert (
        len(seen) == 3
        and seen[0::2] == ["identity.listed", "signal.viewed"]
        and seen[1].endswith("measurements.viewed")
    )
    assert not ours.rows("audit/", end=iso(ago(3600)))
    assert NAME not in str(ours.rows("audit/", limit=5))


@pytest.mark.parametrize("change", [lambda rows: rows.update(action="other"), lambda rows: rows.delete()])
def test_the_database_refuses_to_change_the_trail(ours, change):
    with ours.scope(), pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
        change(AuditEntry.objects.all())


def test_after_rotation_the_old_key_is_needed_for_nothing(ours, settings):
    wearer, new = furnish(ours), generate_key()
    about = [f"patients/{wearer.id}/{part}" for part in ("", "notes/", "messages/", "events/")]
    before = [ours.get(path) | {"version": ANY} for path in about]  # A version is a keyed hash.
    settings.WARDLESS_KEYS = [new, *settings.WARDLESS_KEYS]
    assert reencrypt_all() > 4 and reencrypt_all() == 0
    settings.WARDLESS_KEYS = [new]
    assert [{"version": None} | ours.get(path) for path in about] == before
    assert [one["id"] for one in ours.rows("patients/", identifier=before[0]["identifiers"][0]["value"])] == [wearer.id]


def test_emergency_access_cannot_be_made_to_last(ours):
    nurse, owner = ours.colleague("clinician"), ours.colleague("clinician")
    own, other = (ours.post("care-teams/", name="A team", members=[one.id])["id"] for one in (nurse, owner))
    route = f"patients/{ours.patient(care_team=other)}/"
    nurse.post("emergency-access/", number=1, reason=REASON)
    for team in (own, None):
        refused = nurse.call("PATCH", route, {"care_team": team})
        assert (refused.status_code, refused.json()["code"]) == (403, "emergency_access")
    assert nurse.patch(route, care_team=other, permanent_af=True)["care_team"] == other
    assert owner.patch(route, care_team=own)["care_team"] == own


def test_erasure_keeps_who_used_emergency_access_but_not_why(ours):
    nurse, patient = ours.colleague("clinician"), ours.patient()
    access = nurse.post("emergency-access/", number=1, reason=f"{NAME} rang.")
    ours.post(f"patients/{patient}/erase/", number=1)
    assert NAME not in str(ours.rows("emergency-access/"))
    finish_erasures()
    (kept,) = ours.rows("emergency-access/")
    assert (kept["user"], kept["number"], kept["start"], kept["reason"]) == (nurse.id, 1, access["start"], "")
    page = signed_in(ours).get("/emergency-access/").text
    assert nurse.email in page and "The patient has been erased." in page and "End now" not in page
