"""Example configuration, broker settings and scenarios, shipped with the package."""
