"""VDS to VDS: to another place, with other compression or bricks, or at a coarser quality."""
