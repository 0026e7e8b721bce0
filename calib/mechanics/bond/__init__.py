"""Bond between a bar and its concrete: ties, springs and splices."""
