"""All that serves the reproduction of the paper: its study, its methods and its structures."""
