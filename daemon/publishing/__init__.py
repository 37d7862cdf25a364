"""State becomes payloads: views, changes, alerts and topics."""
