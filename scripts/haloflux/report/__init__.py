"""Comparisons with the papers and between scenarios, and the page that shows them."""
