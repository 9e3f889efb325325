"""The paper's study: its settings, replicates, weight sweeps and scores."""
