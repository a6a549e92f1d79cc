"""Blocks that turn samples or chips into decisions and packets."""
