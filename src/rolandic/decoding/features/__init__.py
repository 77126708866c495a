"""Features: each turns one window into numbers."""
