"""Open water, with no training and no K. docs/methods.md says how and why."""
