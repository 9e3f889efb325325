"""What is OpenFAST's own in a run: the traps in its decks, and an example."""
