"""Run the command line as `python -m vehicle_calibration`."""

import sys

from .cli.main import main

if __name__ == '__main__':
    sys.exit(main())
