"""The audit trail, to which the database lets rows be added and nothing else."""

import time
from typing import Any
from uuid import UUID

from django.db import connections
from django.db.models import Q

from accounts.access import Caller
from accounts.models import AuditEntry, Role
from accounts.patients.models import emergency_patients

ONE_VIEW_S = 300
"""Pages poll. The same look by the same caller within this time is one view."""
MOST_VIEWS_REMEMBERED = 20_000
_viewed: dict[tuple[Any, ...], float] = {}


def record(by: Caller | None, action: str, *, patient_id: UUID | None = None, subject: Any = "", **detail: Any) -> None:
    """Call it in the transaction of the change. `by` is None for the system; `detail` must hold no identity."""
    AuditEntry.objects.create(
        user=by.user if by else None,
        token_id=by.token.pk if by and by.token else None,
        emergency=_in_emergency(by, patient_id),
        action=action,
        patient_id=patient_id,
        subject=str(subject),
        detail=detail,
    )
    if by:
        by.audited.append(action)


def record_view(by: Caller, action: str, *, patient_id: UUID | None = None, subject: Any = "") -> None:
    key, now = (by.token or by.user).pk, time.monotonic()
    view = (key, action, patient_id, subject, _in_emergency(by, patient_id))
    if now < _viewed.get(view, 0):
        return
    record(by, action, patient_id=patient_id, subject=subject)
    if len(_viewed) >= MOST_VIEWS_REMEMBERED:
        _viewed.clear()
    _viewed[view] = now + ONE_VIEW_S


def about(patient_id: UUID) -> Q:
    """Entries about one patient, and lists of names and cohorts that included them."""
    return Q(patient_id=patient_id) | Q(patient_id=None, detail__patients__icontains=str(patient_id))


def _in_emergency(by: Caller | None, patient_id: UUID | None) -> bool:
    if not (by and patient_id and by.user.role == Role.CLINICIAN):
        return False
    return emergency_patients(by.user).filter(patient_id=patient_id).exists()


def make_append_only(using: str, **_: Any) -> None:
    """Run after every migration, because SQLite loses a table's triggers when Django rebuilds it."""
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
