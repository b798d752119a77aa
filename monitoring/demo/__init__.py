"""A demo hospital, whose simulated phones use the real client and the real API."""
