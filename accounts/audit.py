from typing import Any
from uuid import UUID

from accounts.access import Caller
from accounts.models import AuditEntry


def record(by: Caller | None, action: str, *, patient_id: UUID | None = None, subject: Any = "", **detail: Any) -> None:
    """Call it in the transaction of the change. `by` is None for the system; `detail` must hold no identity."""
    AuditEntry.objects.create(
        user=by.user if by else None, action=action, patient_id=patient_id, subject=str(subject), detail=detail
    )
