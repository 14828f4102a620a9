import sys

from pwlflow.cli import main

sys.exit(main())
