"""The texkiln command, as the package installs it. This one also reads MaterialX."""

import os
import signal
import sys

from . import _core


def main() -> int:
    for number in (signal.SIGINT, signal.SIGPIPE):
        signal.signal(number, signal.SIG_DFL)  # the program has its own ways to end
    return _core.run_program([os.fsencode(word) for word in sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
