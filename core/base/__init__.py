"""Errors, limits, progress, threads and compiling, which every other package may use."""
