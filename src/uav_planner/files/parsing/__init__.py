"""What every reader needs: text, JSON, XML and YAML, and numbers and positions as people type them.

Start with `text.py`, which opens files and names them in errors.
"""
