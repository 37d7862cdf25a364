"""The two promises: programs written against the release keep working, and what it stored opens whole."""
