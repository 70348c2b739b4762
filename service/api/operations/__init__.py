"""Running the server, and watching it run."""
