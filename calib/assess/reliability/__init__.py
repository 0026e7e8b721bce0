"""Predictions, exceedance probabilities and the factors that meet a target."""
