"""Emissions from aircraft ratios to a tracer (Palmer et al. 2003).

Samples are a table with lat, altitude_m, flight, and a column in ppt for each gas.
"""
