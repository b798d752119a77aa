"""The only code that reads or writes who a patient is."""

import logging
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from typing import Any
from uuid import UUID

from cryptography.fernet import InvalidToken
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.utils.translation import gettext as _

from accounts import audit
from accounts.access import Caller
from accounts.infra.crypto import decrypt, encrypt, lookup_hashes
from accounts.infra.db import bulk
from accounts.infra.db.prepared import Rows, prepared
from accounts.patients.access import lock_patients
from accounts.patients.models import IdentifierHash, Identity, Patient

FIELDS = ("name", "birth_date", "sex", "identifiers", "contacts", "diagnoses")
logger = logging.getLogger(__name__)


def read_identities(by: Caller, patient_ids: Iterable[UUID]) -> dict[UUID, dict[str, Any]]:
    """Return identities by patient id, and audit the access. A caller who may not see identities gets none."""
    if not by.sees_identity:
        return {}
    found = dict(_decrypted(_sealed_identities(list(patient_ids))))
    if len(found) == 1:
        audit.record(by, "identity.viewed", patient_id=next(iter(found)))
    elif found:
        audit.record(by, "identity.listed", patients=[str(patient_id) for patient_id in found])
    return found


def as_entered(by: Caller, patient_id: UUID, details: dict[str, Any]) -> dict[UUID, dict[str, Any]]:
    """Return what `read_identities` would for a patient whom the caller has just enrolled with these details."""
    if not by.sees_identity:
        return {}
    audit.record(by, "identity.viewed", patient_id=patient_id)
    return {patient_id: _blank() | {name: details[name] for name in FIELDS if name in details}}


@prepared
def _sealed_identities(patient_ids: list[UUID]) -> Rows:
    return Identity.objects.filter(patient__in=patient_ids).values_list("patient_id", "sealed")


def stored_identity(patient_id: UUID) -> dict[str, Any] | None:
    """Return an identity for the server's own exchange with the health record, which audits what it sends."""
    sealed = Identity.objects.filter(patient=patient_id).values_list("sealed", flat=True).first()
    return decrypt(sealed) if sealed else None


def create_identity(patient: Patient, fields: dict[str, Any]) -> None:
    """Store the identity of a patient whom this transaction has created, and whom no other can see yet."""
    row = (patient.organisation_id, patient.pk, encrypt(_blank() | fields))
    bulk.insert(Identity, ("patient_id", "sealed"), [row], later=True)
    if fields.get("identifiers"):
        index_identifiers(patient, fields["identifiers"])


def _blank() -> dict[str, Any]:
    return {"identifiers": [], "contacts": [], "diagnoses": []}


def write_identity(patient: Patient, changes: dict[str, Any]) -> list[str]:
    """Apply changes to a patient's encrypted identity, creating it if there is none. Return the fields that differ."""
    lock_patients([patient.pk])
    if not Patient.objects.filter(pk=patient.pk, erased_at=None).exists():
        raise ValidationError(_("This patient has been erased."), "erased")
    stored = Identity.objects.filter(patient=patient).select_for_update().first()
    before = decrypt(stored.sealed) if stored else _blank()
    sealed = encrypt(before | changes)
    Identity(patient=patient, sealed=sealed).save(force_insert=not stored)
    if "identifiers" in changes:
        index_identifiers(patient, changes["identifiers"])
    # Compared as stored, where a date is text.
    return [name for name, value in decrypt(sealed).items() if value != before.get(name)]


def index_identifiers(patient: Patient, identifiers: list[dict[str, str]]) -> None:
    """Replace the hashes by which a patient's identifiers are found. One that another patient has is refused."""
    organisation_id = str(patient.organisation_id)
    IdentifierHash.objects.filter(patient=patient).delete()
    taken = ValidationError({"identifiers": ValidationError(_("Another patient has this identifier."), "unique")})
    for system, value in {(item["system"], item["value"]) for item in identifiers}:
        pair = lookup_hashes(organisation_id, system, value)
        if IdentifierHash.objects.filter(pair_hash__in=pair).exists():
            raise taken
        try:
            with transaction.atomic():
                IdentifierHash.objects.create(
                    patient=patient, pair_hash=pair[0], value_hash=lookup_hashes(organisation_id, value)[0]
                )
        except IntegrityError:
            raise taken from None


def with_identifier(by: Caller, value: str, system: str | None = None) -> list[UUID]:
    """Return the ids of the patients who have an identifier, in one system or in any."""
    if not by.sees_identity:
        return []
    organisation_id = str(by.organisation_id)
    rows = IdentifierHash.objects.values_list("patient_id", flat=True)
    if system is None:
        return list(rows.filter(value_hash__in=lookup_hashes(organisation_id, value)))
    return list(rows.filter(pair_hash__in=lookup_hashes(organisation_id, system, value)))


def holder_of(organisation_id: UUID, system: str, value: str) -> Patient | None:
    """Return the patient whom the health record means by an identifier."""
    rows = IdentifierHash.objects.filter(pair_hash__in=lookup_hashes(str(organisation_id), system, value))
    return Patient.objects.filter(pk__in=rows.values("patient")).first()


def with_name(by: Caller, text: str) -> list[UUID]:
    """Return the ids of the patients whose name has every word of `text`, ignoring case and accents."""
    words = folded(text).split()
    return matching(by, lambda identity: all(word in folded(identity["name"]) for word in words))


def matching(by: Caller, is_wanted: Callable[[dict[str, Any]], bool]) -> list[UUID]:
    """Return the ids of the patients whose identity passes a test. Identities are encrypted, so it runs in memory."""
    if not by.sees_identity:
        return []
    rows = Identity.objects.values_list("patient_id", "sealed")
    return [patient_id for patient_id, identity in _decrypted(rows) if is_wanted(identity)]


def _decrypted(rows: Iterable[tuple[UUID, str]]) -> Iterator[tuple[UUID, dict[str, Any]]]:
    """Leave out an identity that no key opens, so that its patient is shown by number and the others by name."""
    for patient_id, sealed in rows:
        try:
            yield patient_id, decrypt(sealed)
        except InvalidToken:
            logger.error("No key opens the identity of patient %s. Run `wardless doctor`.", patient_id)


def folded(text: str) -> str:
    """Return text without case or accents, for comparing names."""
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))
