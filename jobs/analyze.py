"""spark-submit [SPARK OPTIONS] jobs/analyze.py ARGUMENTS, where the arguments are those of `graphkit analyze`."""

import sys

from graphkit.cli import main

if __name__ == "__main__":
    main(["analyze", *sys.argv[1:]])
