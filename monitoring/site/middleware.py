"""Middleware for a site with one content security policy, no language in its paths, and no messages in its API.

The general versions work these out for each request, which costs a tenth of a small one.
"""

from collections.abc import Callable

from csp.utils import build_policy
from django.contrib.messages.middleware import MessageMiddleware
from django.http import HttpRequest, HttpResponse
from django.utils import translation
from django.utils.cache import patch_vary_headers

Handler = Callable[[HttpRequest], HttpResponse]


def content_security_middleware(get_response: Handler) -> Handler:
    policy = build_policy()

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.headers.setdefault("Content-Security-Policy", policy)
        return response

    return middleware


def language_middleware(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        language = request.LANGUAGE_CODE = translation.get_language_from_request(request)  # type: ignore[attr-defined]
        translation.activate(language)
        response = get_response(request)
        patch_vary_headers(response, ["Accept-Language"])
        response.headers.setdefault("Content-Language", translation.get_language() or language)
        return response

    return middleware


class PageMessageMiddleware(MessageMiddleware):
    def process_request(self, request: HttpRequest) -> None:
        if not request.path.startswith("/api/v1/"):
            super().process_request(request)
