"""Writing results: tables in each format, put in place without losing what was there."""

from graphkit.io.writing.api import OutputFolder, check_output, is_one_file, output_folder, write_table

__all__ = ["OutputFolder", "check_output", "is_one_file", "output_folder", "write_table"]
