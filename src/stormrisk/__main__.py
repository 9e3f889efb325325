import sys

from stormrisk.cli import main

sys.exit(main())
