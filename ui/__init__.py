"""The dock and its plots. It runs the algorithms and holds no statistics."""
