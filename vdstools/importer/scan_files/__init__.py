"""SEGYImport's scan files: JSON that lists the lines of a SEG-Y file, for `--scan` and `--file-info`."""
