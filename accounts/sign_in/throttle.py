"""Limits guesses at passwords and codes. The counts are in the database, so they hold over hosts and restarts."""

import math
from collections.abc import Callable
from datetime import timedelta
from typing import TypeVar

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import F
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.crypto import lookup_hashes
from accounts.models import SignInAttempts, User

WINDOW = timedelta(minutes=15)
T = TypeVar("T")


class TooManyAttempts(ValidationError):
    def __init__(self, wait_s: int) -> None:
        text = _("Too many failed attempts. Try again in %(minutes)s min.")
        super().__init__(text, "throttled", {"minutes": math.ceil(wait_s / 60), "wait_s": wait_s})


def guess_password(email: str, address: str, check: Callable[[], T]) -> T:
    """The tightest limit is on one address, so that a stranger's few guesses do not lock a nurse out."""
    return _guess({("pair", email, address): 5, ("email", email): 30, ("address", address): 300}, check)


def guess_code(user: User, check: Callable[[], T]) -> T:
    return _guess({("code", str(user.pk)): 5}, check)


def _guess(limits: dict[tuple[str, ...], int], check: Callable[[], T]) -> T:
    """The attempt is counted before it is checked, so that many at once gain nothing."""
    most = {lookup_hashes("sign-in", *key)[0]: limit for key, limit in limits.items()}
    rows, now = SignInAttempts.objects.filter(key__in=most), timezone.now()
    with transaction.atomic():
        fresh = [SignInAttempts(key=key, until=now + WINDOW) for key in sorted(most)]
        SignInAttempts.objects.bulk_create(fresh, ignore_conflicts=True)
        counts = list(rows.order_by("key").select_for_update())
        if ends := [row.until for row in counts if row.until > now and row.count >= most[row.key]]:
            raise TooManyAttempts(math.ceil((max(ends) - now).total_seconds()))
        rows.filter(until__lte=now).update(count=0, until=now + WINDOW)
        rows.update(count=F("count") + 1)
    if passed := check():
        tightest, *wider = most
        rows.filter(key=tightest).update(count=0)
        for key in wider:
            rows.filter(key=key).update(count=F("count") - 1)
    return passed
