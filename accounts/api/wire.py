"""The API's JSON parser and renderer, and its pagination."""

from typing import Any

import orjson
from django.utils.functional import Promise
from django.utils.translation import gettext as _
from rest_framework import exceptions, negotiation, pagination, parsers, renderers
from rest_framework.response import Response

from accounts.api.problems import TooLarge

MAX_BODY_BYTES = 1_000_000


class JSONParser(parsers.BaseParser):
    media_type = "application/json"

    def parse(self, stream: Any, media_type: str | None = None, parser_context: Any = None) -> Any:
        body = stream.read(MAX_BODY_BYTES + 1)
        if len(body) > MAX_BODY_BYTES:
            raise TooLarge(_("A request body may hold %(limit)s bytes at most.") % {"limit": f"{MAX_BODY_BYTES:,}"})
        try:
            return orjson.loads(body)
        except orjson.JSONDecodeError as error:
            raise exceptions.ParseError(_("The body is not JSON: %(error)s") % {"error": error}) from error


class JSONRenderer(renderers.BaseRenderer):
    media_type = "application/json"
    format = "json"
    charset = None

    def render(self, data: Any, accepted_media_type: str | None = None, renderer_context: Any = None) -> bytes:
        options = orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_UTC_Z | orjson.OPT_NON_STR_KEYS
        return b"" if data is None else orjson.dumps(data, _translated, options)


def _translated(value: Any) -> str:
    if isinstance(value, Promise):
        return str(value)
    raise TypeError(f"{type(value).__name__} is not JSON")


class Negotiation(negotiation.DefaultContentNegotiation):
    """Spares the usual request, which takes the first format, the parsing of media types."""

    def select_renderer(self, request: Any, renderers: Any, format_suffix: str | None = None) -> Any:
        usual = renderers[0]
        asks_format = format_suffix or "format" in request.query_params
        if request.META.get("HTTP_ACCEPT", "*/*") in ("*/*", usual.media_type) and not asks_format:
            return usual, usual.media_type
        return super().select_renderer(request, renderers, format_suffix)

    def select_parser(self, request: Any, parsers: Any) -> Any:
        exact = next((parser for parser in parsers if parser.media_type == request.content_type), None)
        return exact or super().select_parser(request, parsers)


class CursorPagination(pagination.CursorPagination):
    """Cursor pagination, ordered by the view's `ordering`."""

    page_size = 200
    page_size_query_param = "limit"
    max_page_size = 1000

    def get_ordering(self, request: Any, queryset: Any, view: Any) -> tuple[str, ...]:
        return (getattr(view, "ordering", "created_at"), "pk")

    def paginate_queryset(self, queryset: Any, request: Any, view: Any = None) -> Any:
        try:
            return super().paginate_queryset(queryset, request, view)
        except (ValueError, OverflowError):
            # A cursor of another list holds a position of another type.
            if self.cursor_query_param in request.query_params:
                raise exceptions.NotFound(self.invalid_cursor_message) from None
            raise

    def get_paginated_response(self, data: Any) -> Response:
        return Response({"results": data, "next": self.get_next_link()})

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        link = {"type": "string", "format": "uri", "nullable": True}
        return {"type": "object", "required": ["results", "next"], "properties": {"results": schema, "next": link}}


class ManualPagination(CursorPagination):
    """Describes, for the OpenAPI document, a list whose view does its own paging."""

    def get_schema_operation_parameters(self, view: Any) -> list[Any]:
        return []
