"""Spreadsheets: Excel's .xlsx and .xlsm, and OpenDocument's .ods."""
