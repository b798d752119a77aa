"""Draws a report with ReportLab."""
