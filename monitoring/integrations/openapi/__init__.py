"""The OpenAPI document that is served and committed."""
