"""Keeping the records: instructions, runs, boxes, revisions, standing orders, and the close of a day."""
