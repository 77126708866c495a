"""Classifiers: fitted with any library, applied from plain arrays."""
