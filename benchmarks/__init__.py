"""Our speed beside that of the peers, measured in one run. Start it with ./run bench."""
