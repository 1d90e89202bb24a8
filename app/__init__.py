"""What users do with Agogic. Only `agogic.app.api` is public, and `import agogic` offers the same names."""
