"""Holding a reading against physics, knowing nothing of how it was chosen."""
