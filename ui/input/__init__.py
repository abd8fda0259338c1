"""The Input page, the import dialog and the export."""
