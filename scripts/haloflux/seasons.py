"""Meteorological seasons of the northern hemisphere, as the thesis uses them."""

MONTHS = {
    "spring": (3, 4, 5),
    "summer": (6, 7, 8),
    "fall": (9, 10, 11),
    "winter": (12, 1, 2),
    "annual": tuple(range(1, 13)),
}
