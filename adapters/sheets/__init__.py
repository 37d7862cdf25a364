"""Spreadsheets: forecasts and quotas in, dispatch lists and reports out."""
