"""Everything that touches the world: files, MQTT, SQLite, HTTP and the command line."""
