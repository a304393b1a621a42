"""What is fuzzed, by `test_fuzzing.py` for a moment and by `tools/fuzz.py` for longer.

Start with `harness.py`. Every other module here has `TARGETS`, a table of readers by name.
"""
