"""The analyses that repeat the paper's."""
