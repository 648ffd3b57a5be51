"""The store's tables, as the steps that lead from an empty file to the present format.

A step that has been released is never edited: a change of format is one more step.
"""

APPLICATION_ID = int.from_bytes(b"PROG")

_FORMAT_1 = (
    """CREATE TABLE files (
        id INTEGER PRIMARY KEY,
        name TEXT NOT NULL,
        kind TEXT NOT NULL,           -- log, readings or units
        size INTEGER NOT NULL,
        digest TEXT NOT NULL,         -- SHA-256
        time TEXT NOT NULL,           -- UTC, as are all times
        added INTEGER NOT NULL,
        known INTEGER NOT NULL,
        corrected INTEGER NOT NULL,
        reading TEXT NOT NULL,        -- JSON: options, notes, headers and the rows left out
        withdrawn TEXT,
        read_again INTEGER NOT NULL DEFAULT 0  -- it may repeat rows of a withdrawn file
    )""",
    "CREATE TABLE seen (signature TEXT PRIMARY KEY) WITHOUT ROWID",
    """CREATE TABLE records (
        record INTEGER PRIMARY KEY,
        file INTEGER NOT NULL REFERENCES files,
        replaced_by INTEGER REFERENCES records ON DELETE CASCADE,
        line INTEGER NOT NULL,
        unit TEXT, event TEXT NOT NULL, type TEXT,
        age REAL, age_unit TEXT, gap REAL, date TEXT,
        id TEXT, "group" TEXT, mode TEXT, count INTEGER, cost REAL, value REAL,
        in_service TEXT, since TEXT, retired TEXT, usage REAL, covariates TEXT
    )""",
    "CREATE INDEX corrections ON records (replaced_by) WHERE replaced_by IS NOT NULL",
    """CREATE TABLE runs (
        run INTEGER PRIMARY KEY,
        time TEXT NOT NULL,
        as_of TEXT,                   -- the last day that the records cover
        seed INTEGER NOT NULL,
        configuration TEXT NOT NULL,  -- JSON, as are the next five
        versions TEXT NOT NULL,
        basis TEXT NOT NULL,          -- what the run had seen
        account TEXT NOT NULL,
        skipped TEXT NOT NULL,
        changes TEXT NOT NULL,
        unsolved TEXT,                -- why the policies could not be solved
        records BLOB                  -- the latest run only, if it has groups
    )""",
    """CREATE TABLE fits (
        run INTEGER NOT NULL REFERENCES runs,
        "group" TEXT NOT NULL,
        ok INTEGER NOT NULL,
        method TEXT NOT NULL,
        reason TEXT NOT NULL,
        lookahead REAL NOT NULL,
        summary TEXT NOT NULL,        -- JSON, as in summary.json
        posterior BLOB,               -- an npz archive; dropped when the run is thinned
        records BLOB,                 -- the group's latest fit only, as is its schedule
        schedule BLOB,
        PRIMARY KEY (run, "group")
    )""",
    """CREATE TABLE decisions (
        run INTEGER NOT NULL REFERENCES runs,
        "group" TEXT NOT NULL,
        unit TEXT NOT NULL,
        changed INTEGER NOT NULL,     -- the decision or commitment differs from the run before
        age REAL, failures INTEGER,
        residual_life_q05 REAL, residual_life_q50 REAL, residual_life_q95 REAL,
        reliability REAL, decision TEXT, overhaul_age REAL, overhaul_date TEXT, commitment TEXT,
        slot_age REAL, slot_date TEXT,
        PRIMARY KEY (run, "group", unit)
    ) WITHOUT ROWID""",
    """CREATE TABLE commitments (
        id INTEGER PRIMARY KEY,
        "group" TEXT NOT NULL,
        unit TEXT NOT NULL,
        run INTEGER NOT NULL REFERENCES runs,
        overhaul_age REAL NOT NULL,
        overhaul_date TEXT,
        overhauls INTEGER NOT NULL,   -- those on record, to tell when there is a new one
        last_overhaul REAL NOT NULL,
        dispute TEXT,                 -- how the latest trusted fit disagrees
        ended TEXT,
        ended_by TEXT,                -- overhaul, release or withdrawal
        reason TEXT
    )""",
    'CREATE UNIQUE INDEX standing ON commitments ("group", unit) WHERE ended IS NULL',
    """CREATE TABLE outputs (
        name TEXT PRIMARY KEY,
        run INTEGER NOT NULL REFERENCES runs,
        digest TEXT NOT NULL
    )""",
)

# From here on, too, the posterior of a fit may be a blend.
_FORMAT_2 = (
    "ALTER TABLE commitments ADD COLUMN by_hand TEXT",  # when, if the planner made it
    "ALTER TABLE commitments ADD COLUMN made_because TEXT",
)

# From here on, too, a commitment may be ended by a failure.
_FORMAT_3 = (
    "ALTER TABLE records ADD COLUMN sensors TEXT",  # JSON: a wide table's cells, by column
    "ALTER TABLE records ADD COLUMN conditions TEXT",
)

# From here on, too, a record may be "dropped", and a file's reading has its columns' roles.
_FORMAT_4 = (
    "ALTER TABLE records ADD COLUMN from_age REAL",  # where the span that a row covers begins
    "ALTER TABLE records ADD COLUMN from_date TEXT",
    "ALTER TABLE records ADD COLUMN timing TEXT",  # period, if its failures were only counted
)

# From here on, too, the records of a fit have their costs, and name the retired units.
_FORMAT_5 = ("ALTER TABLE fits ADD COLUMN outlook TEXT",)  # JSON: what it forecast, by period

# From here on, too, a record may be "retired", and a commitment ended by retirement or an alias.
_FORMAT_6 = (
    """CREATE TABLE exports (
        file INTEGER PRIMARY KEY REFERENCES files,
        rows BLOB NOT NULL,           -- Parquet: the file as it was read, before any merging
        facts TEXT NOT NULL           -- JSON
    )""",
    "ALTER TABLE files ADD COLUMN removed INTEGER NOT NULL DEFAULT 0",
    "ALTER TABLE files ADD COLUMN held INTEGER NOT NULL DEFAULT 0",  # rows under a doubtful name
    "ALTER TABLE records ADD COLUMN removed_by INTEGER REFERENCES files",  # a complete export
    "ALTER TABLE runs ADD COLUMN held TEXT NOT NULL DEFAULT '[]'",  # JSON: what it held back
    "ALTER TABLE commitments ADD COLUMN rests_on TEXT",  # a withdrawn file, until a run judges it
)

# From here on a posterior may hold a calendar, which an earlier release must refuse.
_FORMAT_7 = ()

# From here on, too, a fit may be of a renewal process, and its records may have a group's terms.
_FORMAT_8 = ("ALTER TABLE records ADD COLUMN position TEXT",)

# From here on a fit may have changes, a size, pooled categories and covariates that change.
_FORMAT_9 = ()

# From here on, too, the records of a fit have their downtimes, and the cost of other orders.
_FORMAT_10 = (
    "ALTER TABLE records ADD COLUMN downtime REAL",  # hours
    "ALTER TABLE records ADD COLUMN restored TEXT",
)

# From here on, too, the records of a fit have these prices, and a factor on their usage.
_FORMAT_11 = (
    "ALTER TABLE records ADD COLUMN repair_cost REAL",  # a unit's own, from the per-unit table
    "ALTER TABLE records ADD COLUMN overhaul_cost REAL",
)

# From here on the readings of a fit have their PMs and their meters.
_FORMAT_12 = ()

MIGRATIONS = (
    _FORMAT_1,
    _FORMAT_2,
    _FORMAT_3,
    _FORMAT_4,
    _FORMAT_5,
    _FORMAT_6,
    _FORMAT_7,
    _FORMAT_8,
    _FORMAT_9,
    _FORMAT_10,
    _FORMAT_11,
    _FORMAT_12,
)
