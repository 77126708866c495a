"""The dashboard and the cue page."""
