"""Learning from a few points. docs/methods.md says how, under “Clicks”."""
