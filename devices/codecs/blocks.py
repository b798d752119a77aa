"""The stored form of a batch: lossless and versioned.

Version 1 is the byte 1, then MessagePack of [channels, values]. A channel is [name, kind, rate, unit, gain, samples,
extras] with its samples in the `pco` encoding; a value is [variable, offset, value, reliable], and then true if
it is struck out. Offsets are microseconds from the batch's start.
"""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import msgpack
import numpy as np

from devices.codecs import encodings, pco
from devices.codecs.signal import Channel

VERSION = 1
MAX_BATCH_SAMPLES = 4_000_000
"""In one batch, over all of its channels."""
_SMOOTH_FROM_HZ = {"ecg": 200, "ppg": 50, "acc": 100}
"""The rate from which a kind of signal packs smaller as second differences than as first."""
_EXTRAS = ("baseline", "axis", "placement", "source", "missing")


class BlockError(ValueError):
    """A stored block is not in a version that this release can read."""

    pass


@dataclass(slots=True)
class Reading:
    """A value that the device computed itself. With no `unit` it is in its variable's unit, as all stored ones are.

    The server sets `struck_out` when a correction moves a reading that staff have struck out.
    """

    variable: str
    time: float
    value: float | None
    reliable: bool = True
    unit: str = ""
    struck_out: bool = False


@dataclass(slots=True)
class BatchContent:
    """The channels and readings of one batch. Times are Unix seconds."""

    start: float
    channels: list[Channel] = field(default_factory=list)
    values: list[Reading] = field(default_factory=list)

    @property
    def end(self) -> float:
        return max([self.start, *(channel.end for channel in self.channels)])


def pack(content: BatchContent) -> bytes:
    """Encode a batch as a block for storage."""
    return bytes([VERSION]) + _document(content, lambda row, order: pco.encode(encodings.as_samples(row), order))


def fingerprint(content: BatchContent) -> int:
    """Return a 64-bit hash that tells a retry from different content, whichever encoding each arrived in."""
    document = _document(content, lambda row, _order: row.astype("<i4", copy=False).tobytes())
    digest = hashlib.sha256(b"%d " % round(content.start * 1000) + document).digest()
    return int.from_bytes(digest[:8], signed=True)


def unpack(block: bytes | memoryview, start: float) -> BatchContent:
    """Decode a stored block. `start` is the batch's start, which the block does not hold."""
    if not block or bytes(block[:1]) != bytes([VERSION]):
        raise BlockError(f"a stored block is not of version {VERSION}; it may be from a newer release")
    channels, values = msgpack.unpackb(bytes(block[1:]))
    return BatchContent(
        start,
        [_channel(start, *fields) for fields in channels],
        [_reading(start, *fields) for fields in values],
    )


def _document(content: BatchContent, encode: Callable[[np.ndarray, int | None], bytes]) -> bytes:
    channels = []
    for channel in content.channels:
        extras = {name: getattr(channel, name) for name in _EXTRAS if getattr(channel, name)}
        if offset := round((channel.start - content.start) * 1e6):
            extras["offset"] = offset
        if channel.first_sample is not None:
            extras["first_sample"] = channel.first_sample
        if channel.times is not None:
            extras["times"] = encode(channel.times, None)
        channels.append(
            [
                channel.name,
                channel.kind,
                float(channel.rate_hz),
                channel.unit,
                float(channel.gain),
                encode(channel.samples, _delta_order(channel)),
                extras,
            ]
        )
    values = []
    for reading in content.values:
        fields = [reading.variable, round((reading.time - content.start) * 1e6), reading.value, reading.reliable]
        values.append([*fields, True] if reading.struck_out else fields)
    return msgpack.packb([channels, values])


def _delta_order(channel: Channel) -> int | None:
    """Return how often to difference a channel's samples. On real recordings this is about as good as a search."""
    if channel.kind not in _SMOOTH_FROM_HZ:
        return None
    return 2 if channel.rate_hz >= _SMOOTH_FROM_HZ[channel.kind] else 1


def _reading(
    start: float, variable: str, offset: int, value: float | None, reliable: bool, struck_out: bool = False
) -> Reading:
    return Reading(variable, start + offset / 1e6, value, reliable, struck_out=struck_out)


def _channel(
    start: float, name: str, kind: str, rate: float, unit: str, gain: float, data: bytes, extras: dict[str, Any]
) -> Channel:
    start += extras.pop("offset", 0) / 1e6
    if "times" in extras:
        extras["times"] = encodings.decode(extras["times"], "pco", MAX_BATCH_SAMPLES)
    if "missing" in extras:
        extras["missing"] = [tuple(pair) for pair in extras["missing"]]
    return Channel(name, kind, rate, encodings.decode(data, "pco", MAX_BATCH_SAMPLES), start, unit, gain, **extras)
