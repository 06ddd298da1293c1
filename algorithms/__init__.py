"""The Processing provider, its algorithms and the parameter groups that they share."""
