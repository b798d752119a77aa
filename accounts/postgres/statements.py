"""Statements that PostgreSQL plans once for each connection. Lists go as arrays, so their length does not matter."""

import hashlib
import re
from collections.abc import Sequence
from functools import cache
from typing import Any

import orjson

# A plan outlives the size that its tables had when it was made, and a queue is empty or huge by turns.
_BY_INDEX = "SET LOCAL enable_seqscan = off; "


def execute(cursor: Any, sql: str, arguments: Sequence[Any]) -> None:
    """`sql` takes its arguments as $1, $2 and so on."""
    name, call = _call(sql, len(arguments))
    if name not in cursor.db.prepared:
        with cursor.db.wrap_database_errors:
            cursor.cursor.execute(f"PREPARE {name} AS {sql}")
        cursor.db.prepared.add(name)
    cursor.execute(call, arguments)


def array(values: Sequence[Any]) -> str:
    """An array literal. JSON's form is nearly the same, and is written ten times as fast as psycopg2 adapts values."""
    if not isinstance(next((value for value in values if value is not None), None), bytes | memoryview):
        text = orjson.dumps(values, option=orjson.OPT_SERIALIZE_NUMPY).decode()
        if "\\" not in text:
            return f"{{{text[1:-1]}}}"
    return f"{{{','.join(map(_element, values))}}}"


def _element(value: str | bytes | memoryview | None) -> str:
    if value is None:
        return "null"
    if isinstance(value, str):
        return '"' + value.replace("\\", "\\\\").replace('"', '\\"') + '"'
    return f"\\\\x{value.hex()}"


@cache
def _call(sql: str, count: int) -> tuple[str, str]:
    """The name tells whoever reads PostgreSQL's log which tables are meant."""
    tables = re.findall(r'(?:INTO|FROM|JOIN) "(\w+)"', sql)
    name = "_".join([f"q{hashlib.sha256(sql.encode()).hexdigest()[:12]}", *tables])[:63]
    marks = f"({', '.join(['%s'] * count)})" if count else ""
    return name, f"{_BY_INDEX * sql.startswith('SELECT')}EXECUTE {name}{marks}"
