"""Made-up specimens, for trying the methods where the truth is known."""
