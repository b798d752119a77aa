"""Moves everything that is encrypted or hashed to the first key, so that the others can be retired."""

from collections.abc import Iterator
from typing import Any

from django.apps import apps
from django.db import transaction

from accounts.crypto import resealed, unseal
from accounts.patients import identity
from accounts.patients.models import Identity, Patient
from accounts.tenancy import across_organisations, scoped

ROWS_AT_ONCE = 100


@across_organisations("the keys are the installation's")
def reseal_all() -> int:
    """Safe beside a running server, and to repeat. Says how many values were under an older key."""
    for patient in list(Patient.objects.filter(identity__isnull=False)):
        with scoped(patient.organisation_id), transaction.atomic():
            if stored := Identity.objects.filter(patient=patient).select_for_update().first():
                identity.index_identifiers(patient, unseal(stored.sealed)["identifiers"])
    changed = 0
    for model, name in sealed_fields():
        for pk, old in _values(model, name):
            if (new := resealed(old)) != old:
                changed += model._base_manager.filter(pk=pk, **{name: old}).update(**{name: new})
    return changed


def sealed_fields() -> list[tuple[Any, str]]:
    """What `seal` gave is stored in a field with "sealed" in its name."""
    return [
        (model, field.name) for model in apps.get_models() for field in model._meta.fields if "sealed" in field.name
    ]


def _values(model: Any, name: str) -> Iterator[tuple[Any, str]]:
    rows = model._base_manager.filter(**{f"{name}__gt": ""}).order_by("pk").values_list("pk", name)
    some = list(rows[:ROWS_AT_ONCE])
    while some:
        yield from some
        some = list(rows.filter(pk__gt=some[-1][0])[:ROWS_AT_ONCE])
