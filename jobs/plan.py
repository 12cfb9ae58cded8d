"""spark-submit [SPARK OPTIONS] jobs/plan.py ARGUMENTS, where the arguments are those of `graphkit plan`."""

import sys

from graphkit.cli import main

if __name__ == "__main__":
    main(["plan", *sys.argv[1:]])
