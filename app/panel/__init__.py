"""The browser panel. Its routes are released. Its messages are internal: the page and the server ship together."""
