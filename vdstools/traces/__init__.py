"""Any VDS as a grid of traces, with its record of the source."""
