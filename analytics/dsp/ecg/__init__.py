"""The default ECG analyser."""
