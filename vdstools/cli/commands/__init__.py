"""One module for each command: options in, one library call, text or JSON out."""
