"""Experiments on the planner: generated scenarios, the paper, trade-offs and benchmarks."""
