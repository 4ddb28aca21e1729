"""A mesh of the water in a chart. `mesher.py` has the steps in order."""
