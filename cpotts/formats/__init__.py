"""Files and text: writing safely, and reading or writing potentials and trajectories."""
