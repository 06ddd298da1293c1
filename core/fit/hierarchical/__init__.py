"""The hierarchical copula MRF of Voisin et al. (2013), and its baselines.

Equation numbers are that paper's. docs/papers.md lists the departures from it.
"""
