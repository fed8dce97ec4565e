"""Sunrise against independent answers, through the real tools."""
