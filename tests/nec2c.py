"""An independent solver for plain decks."""

import re
import subprocess
from pathlib import Path

from support import write


def nec2c(text):
    """The first impedance, and the gain by theta and phi."""
    write("d.nec", text)
    subprocess.run(["nec2c", "-i", "d.nec", "-o", "d.out"], check=True, timeout=60)
    sources, pattern = (
        Path("d.out").read_text().split("ANTENNA INPUT PARAMETERS")[1].split("RADIATION PATTERNS")
    )
    rows = re.findall(
        r"^ +(\d+\.\d\d) +(\d+\.\d\d) +\S+ +\S+ +(-?\d+\.\d\d) ", pattern, re.MULTILINE
    )
    gains = {(float(theta), float(phi)): float(gain) for theta, phi, gain in rows}
    return complex(*map(float, sources.split("\n")[3].split()[6:8])), gains
