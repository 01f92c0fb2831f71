"""Tests of ``cpotts.analysis``."""
