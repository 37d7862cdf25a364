"""The JSON and TOML that drayd reads: configuration, scenarios, messages and plans."""
