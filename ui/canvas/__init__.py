"""What the jobs that work on the canvas share: keys, markers and measures."""
