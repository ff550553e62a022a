"""The read-only trace web service."""
