"""All that speaks to a server."""
