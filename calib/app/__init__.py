"""`calib app`: a local page that writes a study from its controls, runs it, and shows the result."""
