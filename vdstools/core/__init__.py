"""What every layer shares: array idioms, threads, and the findings of a run."""
