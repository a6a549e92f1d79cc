"""What every block stands on: ports, buffers, tags, messages, and the calls of the scheduler."""
