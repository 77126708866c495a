"""Rolandic beside a tuned pyRiemann pipeline, person by person."""
