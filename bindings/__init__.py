"""Thin owners of the objects in native/. No other package touches cffi. Internal."""
