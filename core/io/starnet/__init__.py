"""STAR*NET's data files, with the options of their project and by its rules of weighting."""
