"""Tests of ``cpotts.formats``."""
