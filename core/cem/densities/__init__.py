"""Class densities that plug into the CEM loop."""
