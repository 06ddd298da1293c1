"""What every supervised method learns from: labelled patches of the scene."""
