"""The files of geoid models: grids for PROJ, DynAdjust's grid and list, and the grid that a vertical CRS implies."""
