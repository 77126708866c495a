"""Selectors: each keeps some of the features."""
