"""Evaluate and optimise NEC-2 and 4nec2 decks. Solving needs PyNEC (the extra `nec`).

deck = cga.antenna.Deck("yagi.nec")
design = cga.antenna.optimize(deck, {"driven": (0.9, 1.1)}, goals="minimize swr")
design.write("best.nec")
"""

from cga.antenna._deck import Deck
from cga.antenna._design import Design, optimize
from cga.antenna._errors import DeckError
from cga.antenna._solution import Solution

__all__ = ["Deck", "DeckError", "Design", "Solution", "optimize"]
