"""Spreadsheets: forecasts and quotas in, dispatch lists and reports out.

docs/sheet-rules.md states the reading rules.
"""
