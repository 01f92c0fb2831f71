"""The continuum Potts model."""
