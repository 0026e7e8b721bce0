"""Restrained walls in words and pictures."""
