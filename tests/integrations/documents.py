"""The committed OpenAPI documents."""

import yaml

from tests.needs import ROOT

CURRENT, RELEASED = ROOT / "docs/openapi.yaml", ROOT / "docs/openapi-released.yaml"


def load(path):
    return yaml.load(path.read_text(encoding="utf-8"), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
