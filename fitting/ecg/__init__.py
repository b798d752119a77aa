"""Fits the default ECG analyser's two models. See docs/ecg.md."""
