"""The dock, with its forms, tables and plots."""
