"""Recordings that reach a patient's record as files."""
