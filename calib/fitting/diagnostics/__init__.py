"""Whether the data is as the fitted model says."""
