"""Users' packets in the link's frames."""
