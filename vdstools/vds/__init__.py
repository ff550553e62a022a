"""The VDS storage format. Nothing here knows SEG-Y."""
