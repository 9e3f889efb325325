"""Making the runs: in this process, as a command, as cluster jobs, or by hand."""
