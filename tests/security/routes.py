"""The URL configuration, joined with routes.txt."""

import inspect
import re
from dataclasses import dataclass
from pathlib import Path

from django.apps import apps
from django.contrib.admin import ModelAdmin
from django.urls import URLResolver, get_resolver

from accounts.patients.models import Patient

METHODS = ("get", "post", "put", "patch", "delete")
_LINES = [line.split() for line in Path(__file__).with_name("routes.txt").read_text().splitlines()]
TABLE = {line[0]: line[1:] for line in _LINES if line and line[0] != "#"}


@dataclass
class Route:
    pattern: str
    view: object

    @property
    def entry(self):
        """Its pattern in the table."""
        return "/".join(self.pattern.split("/")[:4]) + "/*" if self.model_admin else self.pattern

    @property
    def model_admin(self):
        owner = getattr(inspect.unwrap(self.view), "__self__", None)
        return owner if isinstance(owner, ModelAdmin) else None

    @property
    def is_api(self):
        return self.pattern.startswith("/api/v1/")

    @property
    def methods(self):
        """None for a plain function, which does not say."""
        if actions := getattr(self.view, "actions", None):
            return [method for method in METHODS if method in actions]
        if view := getattr(self.view, "view_class", None):
            return [
                method
                for method in METHODS
                if hasattr(view, method) and method in view.http_method_names and (self.is_api or method != "put")
            ]
        return None

    def levels(self):
        """Who may use each of its methods."""
        read, write = TABLE[self.entry][:2]
        methods = self.methods or ["get"] * (read != "-") + ["post"] * (write != "-")
        return {method: read if method == "get" else write for method in methods}

    @property
    def model(self):
        """The model whose id is in the path, if one is."""
        if named := TABLE[self.entry][2:]:
            return apps.get_model(named[0])
        if not re.search(r"<(pk|id|object_id)>", self.pattern):
            return None
        if self.model_admin:
            return self.model_admin.model
        return Patient if self.pattern.startswith("/patients/") else self.view.cls.queryset.model

    def path(self, pk):
        return re.sub(r"<\w+>", str(pk), self.pattern)


def all_routes(patterns=None, prefix="/"):
    for one in get_resolver().url_patterns if patterns is None else patterns:
        text = re.sub(r"\(\?P(<\w+>)[^)]*\)", r"\1", re.sub(r"<\w+:", "<", str(one.pattern))).strip("^$")
        if isinstance(one, URLResolver):
            yield from all_routes(one.url_patterns, prefix + text)
        elif "<operation>" in text:
            screen = Route(text, one.callback).model_admin
            for button in filter(None, [*screen.operations, screen.removal]):
                yield Route(prefix + text.replace("<operation>", button.name), one.callback)
        else:
            yield Route(prefix + text, one.callback)
