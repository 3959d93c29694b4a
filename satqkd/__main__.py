import sys

from satqkd.cli import main

sys.exit(main())
