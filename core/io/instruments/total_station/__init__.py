"""From the pointings of any total station to observations. A reader feeds a `SetupBuilder`."""
