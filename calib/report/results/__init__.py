"""A module for each kind of result, with its sentences, tables and figures. Each ends in its VIEW.

Plotting libraries are imported inside the functions that draw, so that printing a result does not load them.
"""
