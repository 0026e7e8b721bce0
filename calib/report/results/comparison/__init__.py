"""Comparisons in words and pictures."""
