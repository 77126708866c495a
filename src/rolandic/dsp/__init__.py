"""Numba kernels on plain arrays. They know nothing of EEG files or settings."""
