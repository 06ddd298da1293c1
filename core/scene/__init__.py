"""From a file to intensities and a validity mask, read by tiles."""
