"""What the commands that write VDS share: finding many inputs, and running work here or on a cluster."""
