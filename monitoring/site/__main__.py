import sys

from monitoring.site.cli import main

sys.exit(main())
