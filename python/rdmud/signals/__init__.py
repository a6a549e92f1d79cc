"""The signals of a simulated link: who sends what, and the noise on it."""
