"""The hierarchical copula MRF of Voisin, Krylov, Moser, Serpico and Zerubia, and its baselines."""
