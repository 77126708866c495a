"""Augmenters: each adds synthetic training examples."""
