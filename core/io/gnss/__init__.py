"""The files of GNSS processing software."""
