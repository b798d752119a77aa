"""Writes notifications in the transaction of the change that they tell of."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from uuid import UUID

from django.db import transaction
from django.db.models import Q

from accounts import audit
from accounts.access import Caller
from accounts.patients.models import CareTeam
from monitoring.alarms.models import URGENCY, Alarm
from monitoring.notifications.chain import Link, chains_of
from monitoring.notifications.models import Delivery, Notification

LOOK_AGAIN = timedelta(minutes=5)
"""When nobody is on duty, or there is no recipient at all."""


def notify_next(alarm: Alarm, reason: str, now: datetime) -> tuple[str, datetime | None]:
    """Tells the next step that is on duty, or the last one again. Says who was told, and when to go on."""
    lowest, links = _next_links(alarm, now)
    if URGENCY[alarm.priority] < URGENCY[lowest]:
        return "", None
    if not links:
        return "", now + LOOK_AGAIN
    rows = [row for link in links for row in _rows(alarm.organisation_id, link, alarm, reason)]
    rows = list({(row.user_id, row.channel): row for row in rows}.values())
    if alarm.last_step:
        same = Q(user__in=[row.user_id for row in rows if row.user_id]) | Q(channel__in=_channels(links))
        # A recipient who cannot be reached gets one message when they can, not one for each repeat.
        alarm.notifications.filter(same, state=Delivery.PENDING).update(state=Delivery.CANCELLED, due_at=None)
    Notification.objects.bulk_create(rows)
    alarm.last_step = min(link.number for link in links)
    told = f"Step {alarm.last_step}: {', '.join(row.recipient for row in rows)}"
    return told[:200], now + timedelta(seconds=min(link.wait_s for link in links))


@transaction.atomic
def try_chain(*, by: Caller, care_team: CareTeam | None = None) -> list[Notification]:
    """A test message to every step, on duty or not."""
    team = care_team.pk if care_team else None
    links = chains_of(by.organisation_id, [team])[team].links
    audit.record(by, "escalation.tested", subject=team or "")
    return Notification.objects.bulk_create(
        row for link in links for row in _rows(by.organisation_id, link, None, "test")
    )


def _next_links(alarm: Alarm, now: datetime) -> tuple[str, list[Link]]:
    """The lowest priority that is notified, and the next step. An outage concerns every team's chain."""
    if alarm.patient:
        teams = [alarm.patient.care_team_id]
    else:
        teams = [None, *CareTeam.objects.filter(organisation_id=alarm.organisation_id).values_list("pk", flat=True)]
    chains, links = chains_of(alarm.organisation_id, teams), []
    for chain in chains.values():
        on_duty = chain.on_duty(now)
        links += [link for link in on_duty if link.number > alarm.last_step][:1] or on_duty[-1:]
    return chains[teams[0]].lowest_priority, links


def _channels(links: Iterable[Link]) -> list[str]:
    return [name for link in links for name in link.channels]


def _rows(owner: UUID, link: Link, alarm: Alarm | None, reason: str) -> list[Notification]:
    recipients = [{"user": user} for user in link.users] + [{"channel": name} for name in link.channels]
    return [
        Notification(organisation_id=owner, alarm=alarm, reason=reason, step=link.number, **to) for to in recipients
    ]
