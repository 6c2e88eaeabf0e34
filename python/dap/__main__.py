"""The `dap` command."""

import signal
import sys

from . import _native


def main() -> int:
    # The command line catches Ctrl-C itself, and ends with an exit code.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command_line(["dap", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
