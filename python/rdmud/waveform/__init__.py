"""What goes on the air: the pilot and its counter, pulses, bursts, and the time to send them."""
