"""Least squares and maximum likelihood, with their intervals."""
