"""spark-submit [SPARK OPTIONS] jobs/generate.py ARGUMENTS, where the arguments are those of `graphkit generate`."""

import sys

from graphkit.cli import main

if __name__ == "__main__":
    main(["generate", *sys.argv[1:]])
