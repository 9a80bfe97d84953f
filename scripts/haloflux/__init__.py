"""Gridded inventories of chlorinated gases, tested against the air."""

__version__ = "0.1.0"
