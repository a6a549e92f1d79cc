"""The receiver, from a radio's samples to frames. chain.py calls the stages in their order."""
