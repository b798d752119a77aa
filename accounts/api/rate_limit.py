"""A token bucket for each caller, in this process's memory, so that it costs no query."""

import threading
import time
from typing import Any

from django.conf import settings
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from accounts.access import Caller

BURST_S = 120
"""A rested caller may make this long's worth of requests at once."""
FORGET_ABOVE = 20_000
_rested_at: dict[Any, float] = {}
_lock = threading.Lock()


class RateLimit(BaseThrottle):
    def allow_request(self, request: Request, view: Any) -> bool:
        key, now = _whose(request), time.monotonic()
        with _lock:
            rested_at = max(_rested_at.get(key, now), now) + 60 / settings.WARDLESS_RATE_LIMIT
            self.too_early_s = rested_at - now - BURST_S
            if self.too_early_s <= 0:
                _rested_at[key] = rested_at
            if len(_rested_at) > FORGET_ABOVE:
                del _rested_at[next(iter(_rested_at))]
        return self.too_early_s <= 0

    def wait(self) -> float:
        return self.too_early_s


def _whose(request: Request) -> Any:
    if isinstance(request.auth, Caller):
        return (request.auth.token or request.auth.user).pk
    return getattr(request.auth, "pk", None) or request.META.get("REMOTE_ADDR")
