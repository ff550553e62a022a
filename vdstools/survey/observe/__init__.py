"""What the trace headers hold, field by field, before anything is concluded from it."""
