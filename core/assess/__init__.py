"""Ground truth, and how well a map agrees with it."""
