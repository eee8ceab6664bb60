"""Fitting classifiers on labelled frames."""
