"""The stored encoding: a standalone Pcodec file of int32.

The library's own reader of standalone files trusts the sizes in them and ignores what follows the end. So the thin
standalone wrapper is read here, and the library is handed one checked chunk at a time.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from pcodec import ChunkConfig, DeltaSpec, standalone, wrapped

from devices.codecs.errors import DecodeError, TooManySamples

SPARE_CHUNKS = 16
"""Chunks allowed beyond one for each 65,536 samples. Each costs a decoding table, however short it is."""
MAX_LOOKBACK_LOG = 15
SHORT_SAMPLES = 640
"""Up to this many, as in a watch's batch, a lower level takes about half the time for 1% more bytes."""

# Codes from Pcodec's docs/format.md.
_MAGIC = b"pco!"
_STANDALONE_VERSION = 3
_INT32 = 3
_END = 0
_INT_MULT_MODE = 1
_DICT_MODE = 4
_LOOKBACK_DELTA = 2
_TRUNCATED = "the pco stream is truncated"


def encode(samples: NDArray[np.int32], delta_order: int | None = None) -> bytes:
    """Encode samples. With no `delta_order` the library searches for one, which takes most of its time."""
    return standalone.simple_compress(samples, _config(len(samples) <= SHORT_SAMPLES, delta_order))


@cache
def _config(is_short: bool, delta_order: int | None) -> ChunkConfig:
    delta = DeltaSpec.auto() if delta_order is None else DeltaSpec.try_consecutive(delta_order)
    return ChunkConfig(compression_level=4 if is_short else 8, delta_spec=delta)


def decode(data: bytes, max_samples: int) -> NDArray[np.int32]:
    try:
        chunks = _read_chunks(data, max_samples)
    except DecodeError:
        raise
    except BaseException as error:
        # A Rust panic arrives as a BaseException of a class that cannot be imported.
        if not isinstance(error, RuntimeError) and type(error).__name__ != "PanicException":
            raise
        cause = _TRUNCATED if "InsufficientData" in str(error) else f"the pco stream is corrupt or truncated ({error})"
        raise DecodeError(cause) from error
    return chunks[0] if len(chunks) == 1 else np.concatenate([np.empty(0, np.int32), *chunks])


def _read_chunks(data: bytes, max_samples: int) -> list[NDArray[np.int32]]:
    position = _header_length(data)
    file, used = wrapped.FileDecompressor.new(data[position : position + 8])
    position += used
    chunks: list[NDArray[np.int32]] = []
    total = 0
    while (number_type := _bits(data, 8 * position, 8)) != _END:
        if number_type != _INT32:
            raise DecodeError("the pco stream does not hold int32")
        count = _bits(data, 8 * position + 8, 24) + 1
        total += count
        if total > max_samples:
            raise TooManySamples(max_samples)
        if len(chunks) >= SPARE_CHUNKS + total // 65536:
            raise DecodeError(f"the pco stream is cut into more than {len(chunks)} chunks")
        body = data[position + 4 :]
        _check_tables(body, count)
        chunk, meta_length = file.chunk_decompressor(body, "i32")
        chunks.append(np.empty(count, np.int32))
        _, page_length = chunk.read_page_into(body[meta_length:], count, chunks[-1])
        position += 4 + meta_length + page_length
    if extra := len(data) - position - 1:
        raise DecodeError(f"{extra} bytes follow the end of the pco stream")
    return chunks


def _header_length(data: bytes) -> int:
    """Check the standalone header, and return its length in bytes."""
    if not _MAGIC.startswith(data[:4]):
        raise DecodeError("not a pco stream: it does not start with 'pco!'")
    if (version := _bits(data, 32, 8)) != _STANDALONE_VERSION:
        raise DecodeError(f"pco standalone version {version} is not supported; write version {_STANDALONE_VERSION}")
    if _bits(data, 40, 8) not in (0, _INT32):
        raise DecodeError("the pco stream does not hold int32")
    hint_bits = _bits(data, 48, 6) + 1
    return 6 + (6 + hint_bits + 7) // 8


def _check_tables(meta: bytes, count: int) -> None:
    """Refuse a chunk that declares an oversized dictionary or lookback window, which the library would allocate."""
    mode = _bits(meta, 0, 4)
    bit_position = 4
    if mode == _INT_MULT_MODE:
        bit_position += 32
    elif mode == _DICT_MODE:
        if (entries := _bits(meta, bit_position, 25)) > count:
            raise DecodeError("the pco stream is corrupt (its dictionary is longer than its chunk)")
        bit_position = 32 + 32 * entries
    if _bits(meta, bit_position, 4) == _LOOKBACK_DELTA and _bits(meta, bit_position + 4, 5) + 1 > MAX_LOOKBACK_LOG:
        raise DecodeError(f"the pco stream looks back over more than {2**MAX_LOOKBACK_LOG} samples")


def _bits(data: bytes, first: int, count: int) -> int:
    """Read `count` bits from bit `first` as a little-endian unsigned integer."""
    if first + count > 8 * len(data):
        raise DecodeError(_TRUNCATED)
    word = int.from_bytes(data[first // 8 : (first + count + 7) // 8], "little")
    mask = (1 << count) - 1
    return (word >> (first % 8)) & mask
