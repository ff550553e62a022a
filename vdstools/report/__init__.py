"""What `info` tells about a dataset: its description, its geometry and a picture."""
