"""Counts, METs and movement."""
