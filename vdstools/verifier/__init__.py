"""Checking a VDS by itself, against its source, or beside another dataset."""
