"""The stages of an assessment. Each takes what it needs and returns a frozen value; `site/assess.py` runs them."""
