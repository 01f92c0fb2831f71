"""One run's numbers, and what follows from them: errors, reweighting and exact results."""
