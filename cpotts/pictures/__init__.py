"""Plots and drawings. Importing this package does not yet load Matplotlib."""
