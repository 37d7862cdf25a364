"""The SQLite file: the yard's state, the history of inputs and revisions, and the CO2 ledger."""
