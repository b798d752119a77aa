"""Statements that PostgreSQL plans once for each connection. Lists go as arrays, so their length does not matter."""

import hashlib
import re
from collections.abc import Sequence
from functools import cache
from typing import Any

import orjson

# A plan made while the queue was empty would still scan the whole table when it is huge.
USE_INDEXES = "SET LOCAL enable_seqscan = off; "


def array(values: Sequence[Any]) -> str | list[Any]:
    """Return an array argument: a literal, made from JSON where possible, which is ten times as fast as psycopg2.

    Bytes stay a list, because PostgreSQL is slow to read long items out of a literal.
    """
    first = next((value for value in values if value is not None), None)
    if isinstance(first, bytes | memoryview):
        return list(values)
    text = orjson.dumps(values, option=orjson.OPT_SERIALIZE_NUMPY).decode()
    items = ",".join(map(_quoted, values)) if "\\" in text else text[1:-1]
    return f"{{{items}}}"


def _quoted(text: str | None) -> str:
    return "null" if text is None else '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


@cache
def name_and_call(sql: str, count: int) -> tuple[str, str]:
    """Return a statement's name and the SQL that runs it. The name includes its tables, for PostgreSQL's log."""
    tables = re.findall(r'(?:INTO|FROM|JOIN) "(\w+)"', sql)
    name = "_".join([f"q{hashlib.sha256(sql.encode()).hexdigest()[:12]}", *tables])[:63]
    placeholders = f"({', '.join(['%s'] * count)})" if count else ""
    prefix = USE_INDEXES if sql.startswith(("SELECT", "DELETE")) else ""
    return name, f"{prefix}EXECUTE {name}{placeholders}"
