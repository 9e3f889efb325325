"""What each of the site's commands does. `cli.py` reads their arguments."""
