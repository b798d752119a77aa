"""Heart rate and pulses from a pulse wave."""
