"""Notes what changed, in the transaction that changes it.

Writers give no position, because transactions do not commit in the order in which they start: a reader would pass a
number whose row was not yet visible. Rows get their positions after they are committed; see `reading`.
"""

from collections.abc import Iterable
from datetime import datetime
from math import ceil
from typing import NamedTuple
from uuid import UUID

from django.utils import timezone

from accounts.infra.db import bulk
from analytics.results.announcing import SLOT_S
from monitoring.integrations.models import Change, ChangeKind

COLUMNS = ("patient_id", "kind", "subject", "slot", "position", "changed_at")


class FeedEntry(NamedTuple):
    organisation_id: UUID
    patient_id: UUID | None
    kind: str
    subject: UUID
    slot: int = 0
    position: int | None = None
    changed_at: datetime | None = None


def record_changes(entries: Iterable[FeedEntry]) -> None:
    """Record changes in one statement."""
    now = timezone.now()
    rows = {(entry.subject, entry.kind, entry.slot): entry._replace(changed_at=now) for entry in entries}
    bulk.insert(Change, COLUMNS, [rows[key] for key in sorted(rows)], replace=True, later=True)


def record_expiry(organisation_id: UUID, before: datetime) -> None:
    """Record one change for all the results and episodes that retention deletes."""
    record_changes(
        [FeedEntry(organisation_id, None, ChangeKind.EXPIRY.value, organisation_id, ceil(before.timestamp() / SLOT_S))]
    )
