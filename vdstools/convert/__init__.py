"""Import, export and verify: the only place where SEG-Y and VDS meet."""
