"""The job of finding classes: a sweep over K, and the naming of its classes."""
