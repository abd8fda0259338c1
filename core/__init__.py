"""Everything that computes. Needs numpy, scipy, networkx and pyproj; never Qt or QGIS."""
