"""From the values of a chunk to its stored bytes, and back."""
