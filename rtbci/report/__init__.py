"""Verdicts in plain words, plots and pages."""
