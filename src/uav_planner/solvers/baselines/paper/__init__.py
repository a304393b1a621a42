"""The two heuristics of the paper as it describes them, to compare with. See docs/paper.md."""
