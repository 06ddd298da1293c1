"""Polarimetric matrices as a scene."""
