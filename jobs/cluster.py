"""`graphkit cluster` for spark-submit: it takes the same arguments."""

import sys

from graphkit.cli import main

if __name__ == "__main__":
    main(["cluster", *sys.argv[1:]])
