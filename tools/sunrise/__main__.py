import sys

from sunrise.cli import main

sys.exit(main())
