"""The one judge of a timeline: lost samples, gaps and the true rate, for files and live sources alike."""
