"""Data sets, their labels and their features."""
