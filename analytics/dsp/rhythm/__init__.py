"""Rhythm episodes."""
