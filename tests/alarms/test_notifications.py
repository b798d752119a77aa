"""Escalation, cover and delivery."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from django.db import transaction

from tests.alarms.scenes import HOUR, MINUTE, find, unworn
from tests.live_server import free_port

OFFICE = [{"days": ["mon", "tue", "wed", "thu", "fri"], "start": "08:00", "end": "18:00"}]


def pause(clock, patient):
    find(patient, ("pause", clock.now - 5, clock.now, False))
    clock.wait(0)
    return patient.alarms()[-1]["id"]


def told(email):
    addresses = sorted(mail.to[0] for mail in email)
    email.clear()
    return addresses


@pytest.fixture
def pager(settings):
    """A channel named "pager" that refuses its first message."""
    received = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(200 if len(received) > 1 else 503)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server, pytest.MonkeyPatch.context() as patch:
        patch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        settings.WARDLESS_CHANNELS = {"ours": {"pager": f"json://127.0.0.1:{server.server_port}/"}}
        yield received
        server.shutdown()


def test_an_unacknowledged_alarm_climbs_the_chain_and_repeats_its_last_step(ours, clock, email):
    nurse, doctor, on_call = (ours.colleague("clinician") for _ in range(3))
    chain = [{"users": [nurse.id], "wait_s": 120, "hours": OFFICE}, {"users": [doctor.id], "hours": OFFICE}]
    ours.post("escalation-policies/", steps=chain, on_call=on_call.id, repeat_s=300)
    patient = unworn(ours, name="Zebedee Test")
    alarm = pause(clock, patient)
    text = email[0].message().as_string()
    assert f"https://wardless.example/alarms/?alarm={alarm}" in email[0].body
    assert not any(word in text for word in ("Zebedee", "Pause", patient.id))
    reached = [told(email)]
    for wait in (119, 1, 600, 300):
        clock.wait(wait)
        reached.append(told(email))
    assert reached == [[nurse.email], [], [doctor.email], [on_call.email], [on_call.email]]
    nurse.post(f"alarms/{alarm}/acknowledge/")
    clock.wait(7 * HOUR)
    assert told(email) == []
    pause(clock, patient)
    assert told(email) == [on_call.email]


def test_a_care_team_with_no_policy_is_told_as_a_whole_but_not_of_low_alarms(ours, clock, email):
    nurse, doctor, _ = (ours.colleague("clinician") for _ in range(3))
    patient = unworn(ours, care_team=ours.post("care-teams/", name="Test team", members=[nurse.id, doctor.id])["id"])
    patient.rule(">", 100, priority="low")
    clock.play(patient, [110])
    pause(clock, patient)
    assert told(email) == sorted([nurse.email, doctor.email])


def test_an_alarm_that_is_rolled_back_leaves_no_notification(ours, clock, email):
    ours.post("escalation-policies/", on_call=ours.colleague("clinician").id)
    patient = unworn(ours)
    with transaction.atomic():
        find(patient, ("pause", clock.now - 5, clock.now, False))
        assert len(ours.rows("notifications/")) == 1
        transaction.set_rollback(True)
    clock.wait(0)
    assert email == ours.rows("notifications/") == []


def test_uncovered_hours_show_and_an_alarm_in_them_waits_for_the_first_on_duty(ours, clock, email):
    patient, nurse = unworn(ours), ours.colleague("clinician")
    cover = "escalation-policies/cover/"
    assert ours.get(cover)["problems"] == ["Nobody is notified of alarms for 1 patient with no care team."]
    nights = [{"days": ["mon", "tue", "wed", "thu", "fri", "sat", "sun"], "start": "18:00", "end": "08:00"}]
    policy = ours.post("escalation-policies/", steps=[{"users": [nurse.id], "hours": nights}])
    assert not ours.get(cover)["teams"][0]["covered_now"]
    pause(clock, patient)
    assert told(email) == []
    clock.wait(6 * HOUR)
    assert told(email) == [nurse.email]
    ours.patch(f"escalation-policies/{policy['id']}/", steps=[{"users": [nurse.id], "hours": nights + OFFICE}])
    assert ours.get(cover)["teams"][0]["uncovered_hours"] == ["Sat 08:00 to Sat 18:00", "Sun 08:00 to Sun 18:00"]


def test_a_channel_is_retried_and_its_failure_is_visible(ours, theirs, clock, pager):
    assert theirs.call("POST", "escalation-policies/", {"on_call_channel": "pager"}).status_code == 400
    ours.post("escalation-policies/", on_call_channel="pager")
    alarm = pause(clock, unworn(ours))
    [row] = ours.rows("notifications/", alarm=alarm)
    assert (row["state"], row["error"]) == ("pending", "The channel did not take the message.")
    assert ours.get("escalation-policies/cover/")["problems"] == ["1 notification could not be delivered."]
    clock.wait(5)
    [row] = ours.rows("notifications/", alarm=alarm)
    assert (row["state"], row["attempts"]) == ("sent", 2) and alarm in pager[1]["message"]


def test_a_dead_mail_server_piles_up_nothing_and_acknowledging_stops_the_retries(ours, clock, email, settings):
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", free_port()
    ours.post("escalation-policies/", on_call=ours.colleague("clinician").id)
    alarm = pause(clock, unworn(ours))
    clock.wait(10 * MINUTE)
    assert [row["state"] for row in ours.rows("notifications/")] == ["pending", "cancelled"]
    ours.post(f"alarms/{alarm}/acknowledge/")
    clock.wait(MINUTE)
    assert ours.rows("notifications/", state="pending") == []


def test_the_test_button_reaches_every_step_on_duty_or_not(ours, clock, email):
    nurse, doctor = ours.colleague("clinician"), ours.colleague("clinician")
    assert nurse.call("POST", "escalation-policies/test/", {}).status_code == 400
    sunday = [{"days": ["sun"], "start": "00:00", "end": "00:00"}]
    ours.post("escalation-policies/", steps=[{"users": [nurse.id], "hours": sunday}], on_call=doctor.id)
    assert len(nurse.post("escalation-policies/test/")["notifications"]) == 2
    clock.wait(0)
    assert "test" in email[0].subject and told(email) == sorted([nurse.email, doctor.email])
