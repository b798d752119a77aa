"""Splits a stored batch into what each of its streams is fed."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple
from uuid import UUID

from analytics.dsp import Signal
from analytics.dsp.windows import leading
from devices.codecs.blocks import Content


class Claimed(NamedTuple):
    """A waiting batch."""

    id: int
    organisation_id: UUID
    patient_id: UUID
    device_id: UUID
    start: datetime
    received_at: datetime
    turn: int
    block: bytes


class Feed(NamedTuple):
    """One sensor's signals in one batch. `start` is the batch's; `end` is where the leading signal ends."""

    sensor: str
    kind: str
    start: float
    end: float
    signals: list[Signal]


def feeds_of(content: Content, placement: str) -> Iterator[Feed]:
    """`placement` is the device's own, which says nothing of a sensor that it relays."""
    sensors: dict[str, list[Signal]] = {}
    for channel in content.channels:
        if channel.kind != "other":
            signal = channel.physical()
            signal.placement = signal.placement or ("" if channel.source else placement)
            sensors.setdefault(channel.source, []).append(signal)
    for sensor, signals in sensors.items():
        lead = leading(signals)
        yield Feed(sensor, lead.kind, content.start, lead.end, signals)
