"""How rows scatter: their own errors, and the effects of the groups that they are nested in."""
