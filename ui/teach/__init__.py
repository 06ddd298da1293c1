"""The job of teaching classes."""
