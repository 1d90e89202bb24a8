"""The plug-in for DAWs: what its build declares, and how it is installed. Its code is in native/daw/."""
