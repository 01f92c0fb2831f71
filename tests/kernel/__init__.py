"""Tests of ``cpotts_kernel.py``."""
