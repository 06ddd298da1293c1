"""How well a map agrees with ground truth: scores, error layers and tables."""
