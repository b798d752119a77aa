"""What a notification says: a priority, an age and a link. It names no patient, no condition and no value."""

import os
from datetime import datetime
from typing import NamedTuple

from django.conf import settings

from monitoring.notifications.models import Notification

_OPENINGS = {
    "raised": "A {priority}-priority alarm needs attention.",
    "resumed": "A {priority}-priority alarm needs attention.",
    "escalated": "A {priority}-priority alarm has not been acknowledged.",
    "reminded": "A {priority}-priority alarm was acknowledged, and its condition persists.",
}
_TAGS = {"escalated": " (not acknowledged)", "reminded": " (reminder)"}


class Text(NamedTuple):
    subject: str
    body: str


def compose(notification: Notification, now: datetime) -> Text:
    alarm, site = notification.alarm, settings.WARDLESS_PUBLIC_URL or os.environ.get("WARDLESS_LOCAL_URL", "")
    if alarm is None:
        body = f"This is a test of step {notification.step} of the escalation chain. No patient needs attention."
        return Text("Wardless: test message", f"{body}\n\n{site}/\n")
    lines = [_OPENINGS[notification.reason].format(priority=alarm.priority)]
    subject = f"Wardless: {'late ' * alarm.late}{alarm.priority}-priority alarm{_TAGS.get(notification.reason, '')}"
    if alarm.late:
        lines.append(f"It was found in data that arrived late, and began {_age(now, alarm.onset)} ago.")
    elif alarm.patient_id is None:
        lines.append(f"Monitoring was interrupted for all patients, starting {_age(now, alarm.onset)} ago.")
    elif (now - alarm.raised_at).total_seconds() >= 60:
        lines.append(f"It was raised {_age(now, alarm.raised_at)} ago.")
    return Text(subject, "\n".join([*lines, "", f"{site}/alarms/?alarm={alarm.pk}", ""]))


def _age(now: datetime, then: datetime) -> str:
    hours, minutes = divmod(int((now - then).total_seconds()) // 60, 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"
