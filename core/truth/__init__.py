"""Labelled features on a grid, to train a model or to score a map."""
