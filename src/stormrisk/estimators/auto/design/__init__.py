"""Where each batch of runs goes. Sections 1 and 3 of docs/auto.md."""
