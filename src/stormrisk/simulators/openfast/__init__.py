"""All that is OpenFAST's own: its binary output, the traps in its decks, and an example."""
