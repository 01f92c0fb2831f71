"""Tests of ``cpotts.campaigns``."""
