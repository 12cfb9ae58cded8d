"""First step: from a path to the files that it stands for, inside archives and workbooks too."""
