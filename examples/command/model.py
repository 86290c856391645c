"""Stands in for a solver that reads an input file and prints a report."""

import sys
from pathlib import Path

fields = dict(line.split("=") for line in Path(sys.argv[1]).read_text().split())
width, height = float(fields["WIDTH"]), float(fields["HEIGHT"])
print("SOLVER REPORT")
print(f"LOSS = {(width - 2) ** 2 + (height - 1) ** 2 + 3:.10E}")
print("DONE")
