"""A token bucket for each caller, in this process's memory, so that it costs no query."""

import threading
import time
from typing import Any

from django.conf import settings
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from accounts.access import Caller

BURST_S = 600
"""A caller whose bucket is full may make this many seconds' worth of requests at once."""
MAX_CALLERS_REMEMBERED = 20_000
_full_at: dict[Any, float] = {}
"""When each caller's bucket will be full again."""
_lock = threading.Lock()


class RateLimit(BaseThrottle):
    def allow_request(self, request: Request, view: Any) -> bool:
        key, now = _caller_key(request), time.monotonic()
        with _lock:
            full_at = max(_full_at.get(key, now), now) + 60 / settings.WARDLESS_RATE_LIMIT
            self.too_early_s = full_at - now - BURST_S
            if self.too_early_s <= 0:
                _full_at[key] = full_at
            if len(_full_at) > MAX_CALLERS_REMEMBERED:
                del _full_at[next(iter(_full_at))]
        return self.too_early_s <= 0

    def wait(self) -> float:
        return self.too_early_s


def _caller_key(request: Request) -> Any:
    if isinstance(request.auth, Caller):
        return (request.auth.token or request.auth.user).pk
    return getattr(request.auth, "pk", None) or request.META.get("REMOTE_ADDR")
