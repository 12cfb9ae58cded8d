"""spark-submit [SPARK OPTIONS] jobs/mst.py ARGUMENTS, where the arguments are those of `graphkit mst`."""

import sys

from graphkit.cli import main

if __name__ == "__main__":
    main(["mst", *sys.argv[1:]])
