"""Catch plans over many years: their runs, and what those say of risk and rebuilding."""
