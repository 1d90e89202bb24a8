import sys

from bench.common.runner import main

sys.exit(main(sys.argv[1:]))
