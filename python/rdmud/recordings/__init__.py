"""Recordings of the link: SigMF and raw captures."""
