"""What a fit says of new members."""
