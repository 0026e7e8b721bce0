"""Quantities that are worked out from others: the routes to each, and the record of those that were taken."""
