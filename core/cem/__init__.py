"""The one classification-EM loop, with its label prior, densities and classifier."""
