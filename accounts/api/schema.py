"""Adds the problem documents that any route may answer with to the OpenAPI document."""

from typing import Any

from drf_spectacular import openapi

from accounts.api.problems import CONTENT_TYPE, ProblemSerializer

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
    def _get_response_bodies(self, direction: Any = "response") -> dict[str, Any]:
        content = {CONTENT_TYPE: {"schema": self.resolve_serializer(ProblemSerializer(), "response").ref}}
        problems = PROBLEMS if self.method == "GET" else PROBLEMS | PROBLEMS_OF_CHANGES
        described = {status: {"description": text, "content": content} for status, text in problems.items()}
        return dict(sorted((described | super()._get_response_bodies(direction)).items()))
