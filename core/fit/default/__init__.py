"""The default methods, unsupervised and supervised. docs/methods.md describes them."""
