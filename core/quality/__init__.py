"""Tests, data snooping and reliability."""
