"""The Job page, the import dialog and the export."""
