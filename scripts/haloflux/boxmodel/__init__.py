"""Global box models (Wiedmann et al. 1994). Masses are in kt, rates per year."""
