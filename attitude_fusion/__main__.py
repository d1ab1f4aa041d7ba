import sys

from attitude_fusion.cli import main

sys.exit(main())
