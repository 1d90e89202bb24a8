"""What the commands do. Only `agogic.app.api` is public."""
