"""Quantitative EEG: features of each channel and epoch, which need no labels."""
