"""Any `Plot` in the dock: drawn by pyqtgraph where QGIS has it, and otherwise as the report draws it."""
