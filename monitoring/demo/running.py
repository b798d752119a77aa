"""Drives the demo's phones from one thread: live data first, and history in the time between."""

import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from monitoring.demo.phones import ReplayingPhone, SimulatedPhone

Phone = SimulatedPhone | ReplayingPhone
HISTORY_AFTER_S = 3
TICK_S, BUSY_TICK_S = 0.5, 0.05
logger = logging.getLogger(__name__)


def run_phones(phones: Sequence[Phone], stop: threading.Event) -> None:
    for phone in phones:
        # Learns the settings before anything is recorded.
        _guarded(phone.client.sync)
        _guarded(phone.step)
    stop.wait(HISTORY_AFTER_S)
    history = _history(phones)
    while not stop.wait(BUSY_TICK_S if next(history, False) else TICK_S):
        for phone in phones:
            _guarded(phone.step)


def _history(phones: Sequence[Phone]) -> Iterator[bool]:
    """Sends one part for one patient at each step. Patients take turns, so that all their charts grow together."""
    pasts = [phone.past() for phone in phones]
    while pasts:
        for past in list(pasts):
            if not _guarded(partial(next, past, False)):
                pasts.remove(past)
            yield True


def _guarded(work: Callable[[], bool | None]) -> bool | None:
    try:
        return work()
    except Exception:
        logger.exception("A simulated phone failed")
        return False
