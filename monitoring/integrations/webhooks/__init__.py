"""Signed calls to other systems, by the Standard Webhooks specification."""
