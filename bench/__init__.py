"""Speed and accuracy beside the peers. Each module runs as `python -m bench.NAME DATA_FOLDER` and prints a table."""
