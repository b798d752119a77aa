"""Reads an upload's body: JSON, or the same document in MessagePack, where samples need no base64."""

from itertools import count
from typing import Any

import msgpack
import orjson

MESSAGEPACK = ("application/vnd.msgpack", "application/msgpack", "application/x-msgpack")
MOST_CONTAINERS = 500_000
"""An empty list takes one byte to send and 56 to hold."""
LONGEST_LIST, LARGEST_MAP = 100_000, 1000


class Unreadable(Exception):
    pass


def parse(body: bytes, content_type: str) -> Any:
    if content_type.partition(";")[0].strip().lower() in MESSAGEPACK:
        return _unpack(body)
    try:
        return orjson.loads(body)
    except orjson.JSONDecodeError as error:
        raise Unreadable(f"The body is not JSON: {error}") from None


def _unpack(body: bytes) -> Any:
    seen = count()

    def counted(container: Any) -> Any:
        if next(seen) > MOST_CONTAINERS:
            raise Unreadable(f"The body holds over {MOST_CONTAINERS:,} lists and maps; split it.")
        return container

    try:
        return msgpack.unpackb(
            body, list_hook=counted, object_hook=counted, max_array_len=LONGEST_LIST, max_map_len=LARGEST_MAP
        )
    except (ValueError, TypeError, msgpack.UnpackException) as error:
        raise Unreadable(f"The body is not MessagePack: {str(error) or type(error).__name__}") from None
