"""Simulated products, laid out as their makers deliver them."""
