"""A real server and a real mail server."""

from email import message_from_bytes, policy

from aiosmtpd.controller import Controller

from tests.api import ago, until, value_batch
from tests.live_server import free_port


class Mailbox(list):
    async def handle_DATA(self, server, session, envelope):
        self.append(message_from_bytes(envelope.content, policy=policy.default))
        return "250 OK"

    def to(self, person):
        return [mail for mail in self if mail["To"] == person.email]


def test_an_unacknowledged_alarm_reaches_the_second_person_although_the_server_was_killed(new_server, request):
    mailbox, server = Mailbox(), new_server
    smtp = Controller(mailbox, hostname="127.0.0.1", port=free_port(), ready_timeout=60)
    smtp.start()
    request.addfinalizer(smtp.stop)
    server.env["WARDLESS_SMTP_URL"] = f"smtp://127.0.0.1:{smtp.port}"
    server.start()
    hospital = server.hospital()
    nurse, doctor, patient = hospital.colleague("clinician"), hospital.colleague("clinician"), hospital.enrol()
    hospital.post("escalation-policies/", steps=[{"users": [nurse.id], "wait_s": 12}, {"users": [doctor.id]}])
    rule = patient.rule("<", 45, priority="high")
    patient.upload([value_batch(ago(10), "hr", 41)])

    until(lambda: mailbox.to(nurse), 120)
    server.kill()
    assert not mailbox.to(doctor)
    server.start()

    [mail] = until(lambda: mailbox.to(doctor))
    [alarm] = patient.alarms(rule)
    assert "not acknowledged" in mail["Subject"] and f"{server.url}/alarms/?alarm={alarm['id']}" in mail.get_content()
    doctor.post(f"alarms/{alarm['id']}/acknowledge/")
    assert [entry["step"] for entry in doctor.rows(f"alarms/{alarm['id']}/log/")] == [
        "raised",
        "escalated",
        "acknowledged",
    ]
    until(lambda: [row for row in doctor.rows("notifications/", state="sent") if row["user"] == doctor.id])
