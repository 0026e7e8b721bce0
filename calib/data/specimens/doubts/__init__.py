"""What may be wrong with the data for a formula, though nothing stops the calculation."""
