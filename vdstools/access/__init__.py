"""Reading and writing volumes from Python."""
