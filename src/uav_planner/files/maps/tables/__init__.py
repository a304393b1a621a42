"""Maps in CSV and other delimited text: a matrix of cells, or a list of points.

Start with `table.py`.
"""
