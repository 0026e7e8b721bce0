"""Workbooks: their values through python-calamine, and how their cells look from each format's own records."""
