"""The overall test, data snooping, the diagnosis and the verdict's state."""
