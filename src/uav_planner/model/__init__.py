"""Data and rules: what a search is, what a plan is, and when a plan is valid."""
