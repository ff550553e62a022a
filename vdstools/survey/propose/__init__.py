"""The readings that are worth weighing."""
