"""The `prognostics` process, which answers Ctrl-C even while it imports its commands."""

import gc

from prognostics._util.interrupts import end_the_process, interruptible


def main() -> None:
    # Collecting takes a tenth of a short command during its imports, and as much again at its end.
    gc.set_threshold(100_000)
    try:
        with interruptible():
            from prognostics.cli import app
        app.main()
    except KeyboardInterrupt:
        end_the_process()
    finally:
        gc.freeze()


if __name__ == "__main__":
    main()
