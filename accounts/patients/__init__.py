"""Patients: a pseudonym for the rest of the system, and an encrypted identity."""
