"""What a file says of itself. A claim counts only where the data bears it out."""
