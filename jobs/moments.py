"""`graphkit moments` for spark-submit: spark-submit [SPARK OPTIONS] jobs/moments.py ARGUMENTS."""

import sys

from graphkit.cli import main

if __name__ == "__main__":
    main(["moments", *sys.argv[1:]])
