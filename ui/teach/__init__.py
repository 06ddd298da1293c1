"""The job of teaching classes by clicks on the map."""
