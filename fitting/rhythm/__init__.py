"""Fits the models of the rhythm stage."""
