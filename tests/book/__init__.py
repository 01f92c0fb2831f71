"""Tests of ``cpotts_study``, the notebooks, the manual and the rendered site."""
