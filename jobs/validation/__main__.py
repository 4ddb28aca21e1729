import sys
from pathlib import Path

from pbouss.jobs.validation import main

sys.exit(not main(Path(sys.argv[1]), Path(sys.argv[2]), *sys.argv[3:]))
