"""Cues, fitting, validation and reports."""
