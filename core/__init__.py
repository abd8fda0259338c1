"""Everything that computes. Needs numpy, scipy and networkx; never Qt or QGIS."""
