"""Tests of ``cpotts.pictures``."""
