"""Pull-out tests and the limit spacing in words and pictures."""
