"""SEG-Y to VDS, for one survey or a batch."""
