"""Where the chunks of a VDS lie: in one file, or as objects in a bucket."""
