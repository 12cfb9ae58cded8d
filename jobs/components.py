"""spark-submit [SPARK OPTIONS] jobs/components.py ARGUMENTS, where the arguments are those of `graphkit components`."""

import sys

from graphkit.cli import main

if __name__ == "__main__":
    main(["components", *sys.argv[1:]])
