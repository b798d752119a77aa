"""Writes the audit trail, which the database keeps append-only."""

import json
import time
from datetime import datetime
from typing import Any
from uuid import UUID

from django.db import connections
from django.db.models import Q
from django.utils import timezone

from accounts.access import Caller
from accounts.infra.db import bulk
from accounts.infra.db.prepared import Rows, prepared
from accounts.infra.tenancy import organisation_for_write
from accounts.models import AuditEntry, Role
from accounts.patients.models import emergency_patients

REPEAT_VIEW_S = 300
"""Pages poll, so a caller's repeats of one view within this time are recorded once."""
MAX_VIEWS_REMEMBERED = 20_000
_viewed: dict[tuple[Any, ...], float] = {}


def record(by: Caller | None, action: str, *, patient_id: UUID | None = None, subject: Any = "", **detail: Any) -> None:
    """Add an entry to the audit trail.

    Call it in the transaction of the change. `by` is None for the system, and `detail` must hold no identity.
    """
    entry = {
        "time": timezone.now(),
        "user_id": by.user.pk if by else None,
        "token_id": by.token.pk if by and by.token else None,
        "emergency": _in_emergency(by, patient_id),
        "action": action,
        "patient_id": patient_id and UUID(str(patient_id)),
        "subject": str(subject),
        "detail": json.dumps(detail),
    }
    bulk.insert(AuditEntry, list(entry), [(organisation_for_write(AuditEntry, None), *entry.values())], later=True)
    if by:
        by.audited.append(action)


def record_view(by: Caller, action: str, *, patient_id: UUID | None = None, subject: Any = "") -> None:
    """Record that a caller looked at something, unless the same view was recorded recently."""
    now = time.monotonic()
    view = ((by.token or by.user).pk, action, patient_id, subject, _in_emergency(by, patient_id))
    if now < _viewed.get(view, 0):
        return
    record(by, action, patient_id=patient_id, subject=subject)
    if len(_viewed) >= MAX_VIEWS_REMEMBERED:
        _viewed.clear()
    _viewed[view] = now + REPEAT_VIEW_S


def about(patient_id: UUID) -> Q:
    """Return a filter for the entries about one patient, including lists and cohorts that they were in."""
    return Q(patient_id=patient_id) | Q(patient_id=None, detail__patients__icontains=str(patient_id))


def _in_emergency(by: Caller | None, patient_id: UUID | None) -> bool:
    if not (by and patient_id and by.user.role == Role.CLINICIAN):
        return False
    return bool(_emergency_access(by.user.pk, patient_id, timezone.now()))


@prepared
def _emergency_access(user_id: UUID, patient_id: UUID, now: datetime) -> Rows:
    return emergency_patients(user_id, now).filter(patient_id=patient_id)


def make_append_only(using: str, **_: Any) -> None:
    """Add the triggers that refuse updates and deletes.

    It runs after every migration, because SQLite loses a table's triggers when Django rebuilds it.
    """
    connection, table = connections[using], AuditEntry._meta.db_table
    if table not in connection.introspection.table_names():
        return
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            for name, event in (("audit_is_kept", "DELETE"), ("audit_is_unchanged", "UPDATE")):
                cursor.execute(f"""
                    CREATE TRIGGER IF NOT EXISTS {name} BEFORE {event} ON {table}
                    BEGIN SELECT RAISE(ABORT, 'the audit trail is append-only'); END""")
            return
        cursor.execute("SELECT 1 FROM pg_trigger WHERE tgname = 'audit_is_kept' AND tgrelid = %s::regclass", [table])
        if not cursor.fetchone():
            cursor.execute(f"""
                CREATE OR REPLACE FUNCTION refuse_audit_change() RETURNS trigger LANGUAGE plpgsql
                AS $$ BEGIN RAISE 'the audit trail is append-only'; END $$;
                CREATE TRIGGER audit_is_kept BEFORE UPDATE OR DELETE OR TRUNCATE ON {table}
                EXECUTE FUNCTION refuse_audit_change()""")
