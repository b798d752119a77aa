"""The committed OpenAPI documents."""

import yaml

from tests.needs import ROOT

CURRENT, RELEASED = ROOT / "docs/openapi.yaml", ROOT / "docs/openapi-released.yaml"


def load(path):
    return yaml.load(path.read_text(encoding="utf-8"), getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def resolved(document, node):
    """Follows references, and folds a union of enums into one."""
    if "$ref" in node:
        *_, section, name = node["$ref"].split("/")
        return resolved(document, document["components"][section][name])
    merged = {key: value for key, value in node.items() if key not in ("allOf", "oneOf", "anyOf")}
    for part in node.get("allOf", []):
        merged = resolved(document, part) | merged
    options = [resolved(document, part) for part in node.get("oneOf", []) + node.get("anyOf", [])]
    if options and all("enum" in option for option in options):
        return options[0] | merged | {"enum": [value for option in options for value in option["enum"]]}
    return merged | ({"options": options} if options else {})
