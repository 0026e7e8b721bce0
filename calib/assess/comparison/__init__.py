"""Formulas held against the same measurements, and ranked."""
