"""The only entry points: the dock, Processing, the command line and Python all call these."""
