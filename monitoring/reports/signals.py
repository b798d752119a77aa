from django.dispatch import Signal

report_signed = Signal()
"""Sent with `report`, in the transaction that signs it. Webhooks and the changes feed listen."""
