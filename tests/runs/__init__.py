"""Tests of ``cpotts.runs``."""
