from django.dispatch import Signal

patient_changed = Signal()
"""Sent last in the transaction that enrols or changes a `patient`, with `created`. The live boards listen."""
