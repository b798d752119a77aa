"""Finds the tables that hold patients' data from the models themselves, and deletes from them in small steps."""

import time
from collections.abc import Callable
from functools import cache
from graphlib import TopologicalSorter
from typing import Any

from django.apps import apps
from django.db import connection, transaction
from django.db.models import QuerySet

from accounts.patients.models import Patient

ROWS_AT_ONCE = 2000


@cache
def patient_tables() -> dict[Any, str]:
    """Each model that leads to a patient, with the lookup that gives the patient's id. Children come first."""
    found = {model: path for model in apps.get_models(include_auto_created=True) if (path := _path(model, ()))}
    children = {model: [other for other in found if other is not model and model in _parents(other)] for model in found}
    return {model: found[model] for model in TopologicalSorter(children).static_order()}


def _parents(model: Any) -> dict[Any, str]:
    return {field.related_model: field.name for field in model._meta.concrete_fields if field.is_relation}


def _path(model: Any, seen: tuple[Any, ...]) -> str | None:
    if model is Patient or model in seen:
        return None
    for field in model._meta.concrete_fields:
        if field.related_model is Patient or field.attname == "patient_id":
            return field.attname
    onward = [f"{name}__{path}" for to, name in _parents(model).items() if (path := _path(to, (*seen, model)))]
    return min(onward, key=lambda path: path.count("__"), default=None)


def delete_in_steps(rows: QuerySet[Any], before_each: Callable[[], object] = lambda: None) -> int:
    """Each step is a short transaction that begins with `before_each`. Says how many rows went."""
    total = 0
    while rows.exists():
        with transaction.atomic():
            before_each()
            total += rows.filter(pk__in=rows.values("pk")[:ROWS_AT_ONCE]).delete()[0]
        if connection.vendor == "sqlite" and total >= ROWS_AT_ONCE:
            # SQLite has no queue for its one lock: without a pause, uploads would never get their turn.
            time.sleep(0.03)
    return total
