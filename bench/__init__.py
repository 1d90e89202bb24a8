"""Speed and accuracy beside the peers. Usage: python -m bench [--quick] DATA [NAME...]

Each module here is a benchmark. Its `measure(run)` prints tables and returns its targets.
What they share is in common/.
"""
