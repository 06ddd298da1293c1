"""From pixels to models: the CEM loop, its densities and the recipes built on them."""
