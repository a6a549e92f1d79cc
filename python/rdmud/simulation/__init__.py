"""Monte Carlo simulation: sweeps, the planner and the paper's experiments."""
