"""Blocks that count errors and show them."""
