"""Adds the problem documents that any route may answer with to the OpenAPI document."""

from typing import Any

from drf_spectacular import openapi

from accounts.api.problems import CONTENT_TYPE, ProblemSerializer

WALL_CLOCK = r"^([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9](\.[0-9]{1,6})?)?$"
PROBLEMS = {
    "400": "The request is not valid; `errors` names the fields.",
    "401": "No valid token.",
    "403": "The caller may not do this.",
    "404": "No such object, or it is another organisation's.",
    "429": "Too many requests; see `Retry-After`.",
    "503": "Not possible now; see `Retry-After`.",
}
PROBLEMS_OF_CHANGES = {
    "409": "It conflicts with what is stored.",
    "413": "The body is too large.",
    "415": "The body's media type is not supported.",
}


class AutoSchema(openapi.AutoSchema):
    def _map_serializer_field(self, field: Any, direction: Any, bypass_extensions: bool = False) -> Any:
        schema = super()._map_serializer_field(field, direction, bypass_extensions)
        if schema and schema.get("format") == "time":
            # That format needs an offset, and these are times on somebody's wall clock.
            del schema["format"]
            schema["pattern"] = WALL_CLOCK
        return schema

    def _get_response_bodies(self, direction: Any = "response") -> dict[str, Any]:
        content = {CONTENT_TYPE: {"schema": self.resolve_serializer(ProblemSerializer(), "response").ref}}
        problems = PROBLEMS if self.method == "GET" else PROBLEMS | PROBLEMS_OF_CHANGES
        described = {status: {"description": text, "content": content} for status, text in problems.items()}
        return dict(sorted((described | super()._get_response_bodies(direction)).items()))
