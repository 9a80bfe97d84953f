"""From measurements to the values that an inversion fits."""
