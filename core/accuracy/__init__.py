"""Whether a result is fit for its purpose: the client's tolerance, by precision and with an undetected error."""
