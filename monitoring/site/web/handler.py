"""Django's WSGI application, which here remembers the routes of recent paths instead of trying hundreds in turn."""

from functools import lru_cache

from django.core.handlers.wsgi import WSGIHandler
from django.http import HttpRequest
from django.urls import ResolverMatch, resolve

_resolve = lru_cache(maxsize=256)(resolve)


class Handler(WSGIHandler):
    def resolve_request(self, request: HttpRequest) -> ResolverMatch:
        match = request.resolver_match = _resolve(request.path_info)
        return match
