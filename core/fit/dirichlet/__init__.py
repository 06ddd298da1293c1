"""Liu et al.'s variational Dirichlet-process mixtures of Wishart densities, and their peers."""
