"""Signing in with a browser: by password or OpenID Connect, then the second factor."""
