"""Simulated weather, emissions and observations, which stand in for data that is not public."""
