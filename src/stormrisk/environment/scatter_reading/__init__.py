"""The steps from a scatter table's file to its bands and counts. `scatter_file` joins them."""
