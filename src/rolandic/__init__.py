"""Rolandic turns imagined movement in live EEG into commands."""

__version__ = "0.1.0"
