"""Every method on the real drives, by their own score.py: python -m benchmarks.drives"""

import runpy
import sys
import tempfile
from pathlib import Path

import yaml

from vehicle_calibration import choices

from .common import DATA, sized

METHODS = sized(choices.METHODS, choices.METHODS[:1])
PEERS = ('nominal', 'scipy', 'scipy_tuned', 'fitted_on_check', 'target')


def main() -> None:
    """Print the table."""
    script = DATA / 'drives' / 'score.py'
    if not script.exists():
        sys.exit(f'{script} is not there. Set VEHICLE_CALIBRATION_DATA to the recordings.')
    measure = runpy.run_path(str(script))['measure']
    print(f'| Drive | Stretch | {" | ".join(METHODS + PEERS)} |\n' + '|---' * 11 + '|')
    for path in sorted(script.parent.glob(sized('*/case.yaml', 'saloon/case.yaml'))):
        case = yaml.safe_load(path.read_text())
        if 'segment_m' not in case:
            continue
        cells = []
        for method in METHODS:
            try:
                with tempfile.TemporaryDirectory() as scratch:
                    cells.append(
                        f'{100 * measure(path.parent, case, method, Path(scratch))["error_m"]:.3g}'
                    )
            except RuntimeError as error:
                if 'does not suit' not in str(error) and 'need a gyro' not in str(error):
                    raise
                cells.append('-')
        cells += [f'{100 * case["figures"]["error_m"][peer]:.3g}' for peer in PEERS]
        print(f'| {path.parent.name} | {case["segment_m"]} m | {" | ".join(cells)} |', flush=True)


if __name__ == '__main__':
    main()
