import sys

from corewolfe.cli import main

sys.exit(main())
