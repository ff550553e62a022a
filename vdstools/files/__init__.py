"""Bytes on disks and in buckets. Nothing here knows SEG-Y or VDS."""
