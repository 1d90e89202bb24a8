"""The network that shares notes between the staves."""
