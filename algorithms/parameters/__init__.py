"""The groups of parameters that several algorithms share: declaring and reading them."""
