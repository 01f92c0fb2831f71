"""The analyses that locate transitions and tell their order, beyond the paper."""
