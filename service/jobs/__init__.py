"""Work on uploaded files, done in other processes so that predictions never wait for it."""
