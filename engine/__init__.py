"""The plugin protocol, the chain, its hosts and its files. It names no plugin. Internal."""
