"""Statistics, campaigns, exact results and figures around ``cpotts_kernel``."""
