"""The variational Dirichlet-process mixtures of Liu et al. (2019), and their baselines.

Equation numbers are that paper's. docs/papers.md lists the departures from it.
"""
