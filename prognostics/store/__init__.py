"""The SQLite ledger of a pipeline: its records, its runs and its commitments."""
