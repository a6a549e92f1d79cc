"""Recordings: the metadata that we write, and the captures of other programs."""
