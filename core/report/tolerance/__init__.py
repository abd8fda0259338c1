"""The answer to the client's tolerance, in words and tables."""
