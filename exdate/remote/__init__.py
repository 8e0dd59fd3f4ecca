"""Writing through a server's HTTP API, so that its roles and its four eyes apply."""
