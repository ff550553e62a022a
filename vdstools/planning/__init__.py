"""From SEG-Y to the description of a VDS, with nothing written."""
