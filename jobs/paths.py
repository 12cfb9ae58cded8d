"""spark-submit [SPARK OPTIONS] jobs/paths.py ARGUMENTS, where the arguments are those of `graphkit paths`."""

import sys

from graphkit.cli import main

if __name__ == "__main__":
    main(["paths", *sys.argv[1:]])
