"""Sunrise turns galaxy simulations into telescope pictures."""
