"""New volumes that take their geometry and headers from an existing survey."""
