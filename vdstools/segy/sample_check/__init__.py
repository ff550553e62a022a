"""Telling from the samples themselves in which format and byte order they were written."""
