"""Every number that an assessment reports. The JSON, the page and the terminal's text are views of them."""
