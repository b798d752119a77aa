"""Edits to assignments and attributions, as plain data that a correction keeps so that it can be undone."""

from datetime import UTC, datetime
from typing import Any, NamedTuple, Self
from uuid import UUID

from django.core.exceptions import ValidationError
from django.db.models import F
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.infra.db.prepared import Rows, prepared
from accounts.patients.models import Patient
from devices import fleet
from devices.models import Assignment, Attribution, Device
from devices.notices import sensors_changed

MODELS: dict[str, Any] = {"assignment": Assignment, "attribution": Attribution}


class WearPeriod(NamedTuple):
    """The editable fields of an assignment or attribution: who wore the device, and when."""

    patient_id: UUID
    start: datetime
    end: datetime | None

    @classmethod
    def of(cls, row: Assignment | Attribution) -> Self:
        return cls(row.patient_id, row.start, row.end)

    def to_json(self) -> dict[str, Any]:
        start, end = (time and time.astimezone(UTC).isoformat() for time in (self.start, self.end))
        return {"patient": str(self.patient_id), "start": start, "end": end}

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> Self:
        end = saved["end"] and datetime.fromisoformat(saved["end"])
        return cls(UUID(saved["patient"]), datetime.fromisoformat(saved["start"]), end)


class Edit(NamedTuple):
    """A change to one row. `before` is None for a row that is created, and `after` for one that is deleted."""

    model: str
    id: UUID
    device_id: UUID
    before: WearPeriod | None
    after: WearPeriod | None

    @property
    def patient_ids(self) -> set[UUID]:
        return {period.patient_id for period in (self.before, self.after) if period}

    def to_json(self) -> dict[str, Any]:
        before, after = (period and period.to_json() for period in (self.before, self.after))
        return {
            "model": self.model,
            "id": str(self.id),
            "device": str(self.device_id),
            "before": before,
            "after": after,
        }

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> Self:
        before, after = (saved[name] and WearPeriod.from_json(saved[name]) for name in ("before", "after"))
        return cls(saved["model"], UUID(saved["id"]), UUID(saved["device"]), before, after)

    def reverse(self) -> Self:
        """Return the edit that undoes this one.

        Later changes to other fields are kept. If one of the same fields has changed since, it raises
        `ValidationError`.
        """
        row = MODELS[self.model].objects.filter(pk=self.id).first()
        present = WearPeriod.of(row) if row else None
        if present == self.after:
            return self._replace(before=present, after=self.before)
        if present and self.before and self.after:
            changed = [name for name in WearPeriod._fields if getattr(self.before, name) != getattr(self.after, name)]
            if all(getattr(present, name) == getattr(self.after, name) for name in ("patient_id", *changed)):
                restored = present._replace(**{name: getattr(self.before, name) for name in changed})
                return self._replace(before=present, after=restored)
        raise ValidationError(_("The assignment has been changed since. Undo that change first, or correct it again."))


def apply(edits: list[Edit], device_type_id: UUID | None = None) -> list[Any]:
    """Write the edits to the database, and return the rows saved. Their devices and patients must be locked.

    Give `device_type_id` if they are all of one device whose type is known.
    """
    if len(edits) > 1:
        # The database refuses overlaps row by row, so all are emptied before any takes its new period.
        Assignment.objects.filter(pk__in=[edit.id for edit in edits]).update(end=F("start"))
    saved = []
    for edit in edits:
        model = MODELS[edit.model]
        stored = model.objects.filter(pk=edit.id).first() if edit.before else None
        row = stored or model(pk=edit.id, device_id=edit.device_id)
        if edit.after is None:
            row.delete()
            sensors_changed(row.organisation_id, edit.patient_ids)
            continue
        row.patient_id, row.start, row.end = edit.after
        _check_patient(row)
        if isinstance(row, Assignment):
            row.device_type_id = row.device_type_id or device_type_id or _type_of(edit.device_id)[0][0]
            fleet.save_assignment(row)
        else:
            row.save()
        saved.append(row)
    return saved


@prepared
def _type_of(device_id: UUID) -> Rows:
    return Device.objects.filter(pk=device_id).values_list("type_id")


@prepared
def _endings_of(patient_id: UUID) -> Rows:
    return Patient.objects.filter(pk=patient_id).values_list("erased_at", "discharged_at")


def _check_patient(row: Assignment | Attribution) -> None:
    [(erased_at, discharged_at)] = _endings_of(row.patient_id)
    if erased_at:
        raise ValidationError({"patient": _("This patient has been erased.")})
    # A discharged patient is on no board, so nobody would see what the device records.
    if isinstance(row, Assignment) and discharged_at and (row.end is None or row.end > timezone.now()):
        raise ValidationError({"patient": _("This patient's monitoring has ended. Resume it first.")})
