"""One language of expressions, for the symbols of decks and for goals and limits."""
