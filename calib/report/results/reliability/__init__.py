"""Predictions, factors, η and designs in words and pictures."""
