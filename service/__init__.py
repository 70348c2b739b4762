"""The ways in: command line, HTTP API, web page and scheduler."""
