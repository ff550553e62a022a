"""Building a new VDS, task by task."""
