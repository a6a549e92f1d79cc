"""Counting errors."""
