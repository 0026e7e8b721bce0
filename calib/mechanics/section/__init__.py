"""A cross-section: its bars, their effective areas, and elastic bending."""
