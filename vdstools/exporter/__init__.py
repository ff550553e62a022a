"""VDS to SEG-Y."""
