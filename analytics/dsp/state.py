"""Analyser state as versioned plain data. It is never a pickle, so stored state cannot run code."""

from typing import Any

import msgpack
import numpy as np

from analytics.dsp.stage import State

VERSION = 1
_ARRAY = 1


class StateError(ValueError):
    """The state is damaged or of another version; it can be rebuilt from the batches."""


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return msgpack.ExtType(_ARRAY, msgpack.packb((value.dtype.str, value.shape, value.tobytes())))
    if isinstance(value, np.generic):
        return value.item()
    raise TypeError(f"analyser state cannot hold a {type(value).__name__}")


def _array(code: int, data: bytes) -> np.ndarray:
    dtype, shape, raw = msgpack.unpackb(data)
    return np.frombuffer(bytearray(raw), dtype).reshape(shape)


def dump_state(state: State) -> bytes:
    return msgpack.packb((VERSION, state), default=_plain)


def load_state(data: bytes) -> State:
    try:
        version, state = msgpack.unpackb(data, ext_hook=_array, strict_map_key=False)
    except (ValueError, TypeError, msgpack.UnpackException) as error:
        raise StateError("the analyser state is damaged") from error
    if version != VERSION or not isinstance(state, dict):
        raise StateError(f"the analyser state has version {version}, not {VERSION}")
    return state
