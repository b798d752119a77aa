"""Every row that is about a patient. The tables are those that an erasure empties, so a new one is included."""

import base64
from collections.abc import Iterator
from typing import Any
from uuid import UUID

import orjson
from django.db import models

from accounts.infra.crypto import decrypt
from accounts.infra.tenancy import TenantModel
from accounts.patients.models import Patient
from accounts.patients.tables import patient_tables
from monitoring.integrations.exports.extract import Extract, ZipStream

LEFT_OUT = {
    "patients.IdentifierHash": "hashes of what is in the identity",
    "analytics.Measurement": "in measurements.csv",
    "imports.ImportChunk": "an upload that is still being read",
    "recordings.ArchiveFile": "where old signal is kept",
    "recordings.ArchiveProgress": "where old signal is kept",
    "integrations.Change": "positions in the feed",
    "integrations.ExportChunk": "other exports",
}
COLUMNS_LEFT_OUT = {
    "recordings.Batch.block",
    "reports.Content.sealed_pdf",
    "reports.Content.sealed_pseudonymous_pdf",
    "recordings.QueuedBatch.usual_beat",
    "analytics.Stream.state",
    "analytics.Stream.holder",
    "integrations.Export.sealed",
}
"""Signals and reports are in files of their own; the others are working state and a key."""
BYTES_PER_PAGE = 2**20
MAX_ROWS_PER_PAGE = 2000


def exported_tables() -> dict[Any, str]:
    """Return each exported model, with the lookup that gives its patient's id."""
    return {Patient: "pk"} | {
        model: path for model, path in patient_tables().items() if model._meta.label not in LEFT_OUT
    }


def write_tables(archive: ZipStream, extract: Extract) -> None:
    """Write a file of JSON lines for each table that has rows about the patient."""
    tables = exported_tables()
    for index, (model, path) in enumerate(tables.items()):
        if model.objects.filter(**{path: extract.patient_id}).exists():
            with archive.file(f"tables/{model._meta.db_table.replace('_', '.', 1)}.jsonl") as file:
                for lines in _pages(model, path, extract.patient_id):
                    extract.report(index / len(tables))
                    file.write(lines)


def _columns(model: type[models.Model]) -> list[str]:
    fields = model._meta.concrete_fields
    return [field.attname for field in fields if f"{model._meta.label}.{field.name}" not in COLUMNS_LEFT_OUT]


def _pages(model: type[TenantModel], path: str, patient_id: UUID) -> Iterator[bytes]:
    """Yield a table's rows as JSON lines, adjusting the page size to about `BYTES_PER_PAGE`."""
    columns = [name for name in _columns(model) if name != "organisation_id" and not name.endswith("_hash")]
    rows = rest = model.objects.filter(**{path: patient_id}).order_by("pk").values_list("pk", *columns)
    size = 4
    while page := list(rest[:size]):
        lines = b"".join(_line(dict(zip(columns, values, strict=True))) for _pk, *values in page)
        yield lines
        last_pk, *_values = page[-1]
        rest = rows.filter(pk__gt=last_pk)
        size = min(max(BYTES_PER_PAGE * len(page) // len(lines), 1), 4 * size, MAX_ROWS_PER_PAGE)


def _line(row: dict[str, Any]) -> bytes:
    for name in [name for name in row if name.startswith("sealed")]:
        sealed = row.pop(name)
        row[name.removeprefix("sealed").removeprefix("_") or "content"] = decrypt(sealed) if sealed else None
    return orjson.dumps(row, _as_text, orjson.OPT_APPEND_NEWLINE | orjson.OPT_UTC_Z)


def _as_text(value: Any) -> str:
    return base64.b64encode(value).decode() if isinstance(value, bytes | memoryview) else str(value)
