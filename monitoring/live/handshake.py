"""Who is on a websocket. It is asked again every few seconds, so that losing access closes the socket."""

from collections.abc import Mapping
from importlib import import_module
from urllib.parse import urlsplit

from django.conf import settings
from django.http import HttpRequest, parse_cookie

from accounts.access import Caller, Right, caller_with_token
from accounts.crypto import bearer_secret
from accounts.models import TokenScope
from accounts.sessions import admitted_user


def socket_caller(headers: Mapping[str, str]) -> Caller | None:
    if "authorization" in headers:
        caller = caller_with_token(bearer_secret(headers["authorization"]))
    else:
        caller = _signed_in(headers) if _is_own_page(headers) else None
    return caller if caller and caller.may(Right.READ) and caller.has_scope(TokenScope.READ) else None


def _is_own_page(headers: Mapping[str, str]) -> bool:
    """A browser sends its cookies on a socket that any site's page opens."""
    origin = headers.get("origin", "")
    return origin in settings.CSRF_TRUSTED_ORIGINS or urlsplit(origin).netloc == headers.get("host")


def _signed_in(headers: Mapping[str, str]) -> Caller | None:
    request = HttpRequest()
    key = parse_cookie(headers.get("cookie", "")).get(settings.SESSION_COOKIE_NAME)
    request.session = import_module(settings.SESSION_ENGINE).SessionStore(key)
    user = admitted_user(request)
    return Caller(user) if user else None
