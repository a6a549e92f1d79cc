"""Blocks that make chips, and samples for a radio."""
