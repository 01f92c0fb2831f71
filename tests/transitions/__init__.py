"""Tests of ``cpotts.transitions``."""
