"""The `prognostics` process, which answers Ctrl-C even while it imports its commands."""

from prognostics._util.interrupts import end_the_process, interruptible


def main() -> None:
    try:
        with interruptible():
            from prognostics.cli import app
        app.main()
    except KeyboardInterrupt:
        end_the_process()


if __name__ == "__main__":
    main()
