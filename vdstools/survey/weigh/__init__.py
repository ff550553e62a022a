"""Scoring each reading by named evidence, and choosing among them."""
