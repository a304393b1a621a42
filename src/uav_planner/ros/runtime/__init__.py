"""What every node needs: its process, parameters, quality of service and names.

Start with `process.py`.
"""
