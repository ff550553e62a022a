"""From header values to geometry: the kind of survey, its grid, its order and its world coordinates."""
