"""Reads a sheet as JSON and writes its PDF, within the seconds given as the argument."""

import os
import signal
import sys
from traceback import extract_tb


def main() -> None:
    # The service enforces the limit too, but it may be killed first.
    signal.alarm(int(sys.argv[1]))
    # Before the imports, which are much of the work: requests get the CPU first.
    os.nice(5)

    import msgspec

    from services.ledger.pdf.sheet import Sheet
    from services.ledger.pdf.typeset.document import typeset

    sys.stdout.buffer.write(typeset(msgspec.json.decode(sys.stdin.buffer.read(), type=Sheet)))


if __name__ == "__main__":
    try:
        main()
    except Exception as error:
        # This is logged, and the error's own message may quote the user's name.
        where = extract_tb(error.__traceback__)[-1]
        sys.exit(f"{type(error).__name__} at {where.filename}:{where.lineno}")
