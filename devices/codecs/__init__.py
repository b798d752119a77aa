"""Encodings of samples, on the wire and at rest."""
