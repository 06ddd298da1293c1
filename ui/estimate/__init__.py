"""Estimating areas: a random sample of a map, its labels, and the areas that follow from them."""
