"""The paper's experiments, run again: its three tables and four figures. See docs/paper.md."""
