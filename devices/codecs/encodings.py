"""The encodings of a channel's samples, by name. docs/encodings.md specifies each."""

import zlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from devices.codecs import manso, pco
from devices.codecs.errors import DecodeError, TooManySamples

__all__ = ["ENCODINGS", "STORED_ENCODING", "DecodeError", "TooManySamples", "decode", "encode"]

Samples = NDArray[np.int32]


class _Codec(NamedTuple):
    encode: Callable[[Samples], bytes]
    decode: Callable[[bytes, int], Samples]


def encode(samples: ArrayLike, encoding: str) -> bytes:
    """Encode samples. Raise `ValueError` for an unknown encoding, or if they are not a row of 32-bit integers."""
    if encoding not in _CODECS:
        raise ValueError(_unknown_encoding_message(encoding))
    return _CODECS[encoding].encode(as_samples(samples))


def as_samples(samples: ArrayLike) -> Samples:
    """Return samples as the encoders take them, or raise `ValueError`."""
    given = np.asarray(samples)
    if given.ndim != 1 or (given.size and given.dtype.kind not in "iu"):
        raise ValueError("samples must be one row of integers")
    narrowed = np.ascontiguousarray(given, np.int32)
    if given.dtype != np.int32 and not np.array_equal(given, narrowed):
        raise ValueError("samples must fit in 32 bits")
    return narrowed


def decode(data: bytes, encoding: str, max_samples: int) -> Samples:
    """Decode at most `max_samples` samples. Raise `DecodeError` unless `data` is exactly one whole stream."""
    if encoding not in _CODECS:
        raise DecodeError(_unknown_encoding_message(encoding))
    return _CODECS[encoding].decode(bytes(data), max(max_samples, 0))


def _unknown_encoding_message(encoding: str) -> str:
    return f"unknown encoding {encoding[:40]!r}; use one of {', '.join(ENCODINGS)}"


def _encode_delta_zlib(samples: Samples) -> bytes:
    differences = samples.astype("<i4")
    differences[1:] -= samples[:-1]
    return zlib.compress(differences.tobytes())


def _decode_delta_zlib(data: bytes, max_samples: int) -> Samples:
    stream = zlib.decompressobj()
    try:
        raw = stream.decompress(data, 4 * max_samples + 1)
    except zlib.error as error:
        raise DecodeError(f"not a zlib stream ({error})") from error
    if len(raw) > 4 * max_samples:
        raise TooManySamples(max_samples)
    if not stream.eof:
        raise DecodeError("the zlib stream is truncated")
    if stream.unused_data:
        raise DecodeError(f"{len(stream.unused_data)} bytes follow the end of the zlib stream")
    if len(raw) % 4:
        raise DecodeError(f"{len(raw)} bytes are not a whole number of 32-bit samples")
    return np.frombuffer(raw, "<i4").cumsum(dtype=np.int32)


_CODECS = {
    "delta-zlib": _Codec(_encode_delta_zlib, _decode_delta_zlib),
    "pco": _Codec(pco.encode, pco.decode),
    "delta-text": _Codec(manso.encode_text, manso.decode_text),
    "delta-huffman": _Codec(manso.encode_huffman, manso.decode_huffman),
}
ENCODINGS = tuple(_CODECS)
STORED_ENCODING = "pco"
