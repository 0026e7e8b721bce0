"""From the tables that a file holds to one row for each reading: stack, join, and wide to long."""
