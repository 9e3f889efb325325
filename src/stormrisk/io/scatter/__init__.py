"""The steps from a scatter table's file to its bands and counts. `file.py` joins them."""
