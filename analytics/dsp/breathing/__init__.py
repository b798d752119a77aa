"""Breathing rate."""
