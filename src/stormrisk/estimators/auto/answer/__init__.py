"""What a finished design reports: the estimate, its curves, its failing seas and its checks."""
