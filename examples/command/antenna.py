"""Stands in for a solver that prints an antenna's gain, and its SWR at three frequencies."""

import sys

length, gap = map(float, sys.argv[1:])
print(f"GAIN = {9 - 40 * (length - 0.55) ** 2 - 60 * (gap - 0.2) ** 2:.6f} dBi")
for mhz in (144, 145, 146):
    impedance = complex(30 + 100 * gap, 300 * (length * mhz / 145 - 0.48))
    reflection = abs((impedance - 50) / (impedance + 50))
    print(f"{mhz} MHz  SWR = {(1 + reflection) / (1 - reflection):.6f}")
