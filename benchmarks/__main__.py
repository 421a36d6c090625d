"""Run a group of benchmarks: python -m benchmarks speed|accuracy|endurance"""

import subprocess
import sys

GROUPS = {
    'speed': (
        'mcea',
        'trilateration',
        'iterative',
        'command',
        'can_log',
        'laser',
        'lidar',
        'sensors',
        'fleet',
        'node',
        'laser_node',
        'localizer_latency',
    ),
    'accuracy': (
        'drives',
        'exports',
        'slices',
        'papers',
        'intervals',
        'laser_fleet',
        'rig_fleet',
        'indoor',
        'beacon_fleet',
        'marks',
        'verdicts',
        'responses',
    ),
    'endurance': ('changes', 'kills'),
}

if __name__ == '__main__':
    if len(sys.argv) != 2 or sys.argv[1] not in GROUPS:
        sys.exit(__doc__)
    failed = []
    for name in GROUPS[sys.argv[1]]:
        print(f'\n## {name}\n', flush=True)
        if subprocess.run([sys.executable, '-m', f'benchmarks.{name}']).returncode:
            failed.append(name)
    sys.exit(f'Failed: {", ".join(failed)}' if failed else 0)
