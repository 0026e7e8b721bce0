"""From a table to the numbers that one formula needs."""
