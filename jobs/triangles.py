"""`graphkit triangles` for spark-submit: spark-submit [SPARK OPTIONS] jobs/triangles.py ARGUMENTS."""

import sys

from graphkit.cli import main

if __name__ == "__main__":
    main(["triangles", *sys.argv[1:]])
