"""Tells the workers that batches wait, a few times a second at most and never in the uploader's time.

The database is the queue and a timer looks at it too, so a lost nudge only delays analysis.
"""

import logging
import threading
import time
from functools import cache

from celery import current_app
from django.conf import settings

TASK = "monitoring.tasks.analyse_waiting"
PERIOD_S = 0.2
logger = logging.getLogger(__name__)


def nudge() -> None:
    if settings.WARDLESS_NUDGE:
        _sender().set()


@cache
def _sender() -> threading.Event:
    wanted = threading.Event()
    threading.Thread(target=_send_when, args=[wanted], name="nudge", daemon=True).start()
    return wanted


def _send_when(wanted: threading.Event) -> None:
    while wanted.wait():
        wanted.clear()
        try:
            current_app.send_task(TASK, queue="analysis", expires=10, retry=False, ignore_result=True)
        except Exception as error:
            logger.warning("The broker did not take a nudge: %s", type(error).__name__)
            time.sleep(2)
        time.sleep(PERIOD_S)
