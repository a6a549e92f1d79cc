"""Several free-running radios at once: finding them, subtracting them, and deciding their users."""
