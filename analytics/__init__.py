"""What the signals say: measurements, beats and episodes."""
