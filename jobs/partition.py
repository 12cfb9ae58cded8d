"""spark-submit [SPARK OPTIONS] jobs/partition.py ARGUMENTS, where the arguments are those of `graphkit partition`."""

import sys

from graphkit.cli import main

if __name__ == "__main__":
    main(["partition", *sys.argv[1:]])
