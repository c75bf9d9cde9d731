"""The `obligor` command."""

import sys

from obligor import _native


def main() -> int:
    return _native.console(sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
