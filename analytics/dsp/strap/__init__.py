"""Beats and heart rate from a chest strap's intervals."""
