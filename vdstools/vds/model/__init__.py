"""What a VDS is: axes, channels, metadata, and how they divide into layers and chunks."""
