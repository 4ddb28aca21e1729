"""Statistics of wave records, in NumPy alone."""
