"""Blocks that simulate the air: noise, delay, echoes and fading."""
