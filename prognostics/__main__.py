"""The `prognostics` process, which answers Ctrl-C even while it imports its commands."""

import sys

from prognostics._util.interrupts import INTERRUPTED, interruptible


def main() -> None:
    try:
        with interruptible():
            from prognostics.cli import app
        app.main()
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)


if __name__ == "__main__":
    main()
