"""Test levels and statistics, internal and external reliability, and separability."""
