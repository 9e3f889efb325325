"""The tables of a ledger, at today's version. docs/outputs.md explains their columns."""

import sqlite3

FORMAT_VERSION = 3
APPLICATION_ID = 0x53524B4C
_TABLES = {
    "about": "key TEXT PRIMARY KEY, value TEXT NOT NULL",
    "models": """
        model INTEGER PRIMARY KEY, digest TEXT NOT NULL, name TEXT NOT NULL, code TEXT NOT NULL,
        parameters TEXT NOT NULL, files TEXT NOT NULL, edit TEXT, added TEXT NOT NULL""",
    "outputs": """
        output INTEGER PRIMARY KEY, name TEXT NOT NULL, reading TEXT NOT NULL, place INTEGER, unit TEXT,
        repeats_after REAL, fewest_untimed INTEGER, most_untimed INTEGER""",
    "batches": "batch INTEGER PRIMARY KEY, survey_share REAL NOT NULL",
    "runs": """
        run INTEGER PRIMARY KEY, x TEXT NOT NULL, seed INTEGER NOT NULL, batch INTEGER REFERENCES batches,
        proposal REAL""",
    "attempts": """
        run INTEGER NOT NULL REFERENCES runs, attempt INTEGER NOT NULL, status TEXT NOT NULL, message TEXT NOT NULL,
        seconds REAL, finished TEXT NOT NULL, model INTEGER REFERENCES models, standing TEXT NOT NULL,
        PRIMARY KEY (run, attempt)""",
    "results": """
        run INTEGER NOT NULL, attempt INTEGER NOT NULL, output INTEGER NOT NULL REFERENCES outputs, value REAL,
        fault TEXT NOT NULL, peaks TEXT, cycles INTEGER, PRIMARY KEY (run, attempt, output)""",
    "cycles": """
        run INTEGER NOT NULL, attempt INTEGER NOT NULL, output INTEGER NOT NULL REFERENCES outputs,
        whole BLOB NOT NULL, half BLOB NOT NULL, seconds REAL, step_loss REAL NOT NULL, at_the_start REAL NOT NULL,
        PRIMARY KEY (run, attempt, output)""",
    "controls": "run INTEGER NOT NULL REFERENCES runs, try INTEGER NOT NULL, PRIMARY KEY (run, try)",
    "imported": "entry INTEGER PRIMARY KEY, x TEXT NOT NULL, source TEXT NOT NULL, added TEXT NOT NULL",
    "imported_results": """
        entry INTEGER NOT NULL REFERENCES imported, output INTEGER NOT NULL REFERENCES outputs, value REAL NOT NULL,
        PRIMARY KEY (entry, output)""",
}


def create_tables(db: sqlite3.Connection) -> None:
    """Create the tables that the database lacks, within the caller's transaction."""
    for name, columns in _TABLES.items():
        db.execute(f"CREATE TABLE IF NOT EXISTS {name} ({columns})")
    for column in ("x", "batch"):
        db.execute(f"CREATE INDEX IF NOT EXISTS runs_by_{column} ON runs ({column})")
    db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
