"""Priors, samplers and the checks of a posterior."""
