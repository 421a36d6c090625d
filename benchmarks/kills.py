"""SIGKILL at random moments around saving: python -m benchmarks.kills"""

import multiprocessing
import random
import tempfile
import time
from dataclasses import replace
from itertools import count
from multiprocessing.synchronize import Event

from vehicle_calibration import Settings
from vehicle_calibration.online.store import Store
from vehicle_calibration.simulate.scenarios import ACKERMANN

from .common import sized

KILLS = sized(200, 1)


def _save_for_ever(settings: Settings, saved_once: Event) -> None:
    store = Store(settings)
    for seed in count(1):
        store.use(replace(store.nominal, method='joint', seed=seed, details={'last': seed}))
        if seed % 3 == 0:
            store.roll_back()
        saved_once.set()


def survivors(kills: int) -> int:
    """Return after how many kills a restart finds a whole calibration and a whole history."""
    context, rng, whole = multiprocessing.get_context('spawn'), random.Random(0), 0
    with tempfile.TemporaryDirectory() as folder:
        settings = Settings.from_dict(ACKERMANN.entries, {'storage.directory': folder})
        for _ in range(kills):
            saved_once = context.Event()
            saver = context.Process(target=_save_for_ever, args=(settings, saved_once))
            saver.start()
            saved_once.wait(60)
            time.sleep(rng.uniform(0, 0.05))
            saver.kill()
            saver.join()
            store = Store(settings)
            whole += not store.warnings and store.in_use.details == {'last': store.in_use.seed}
    return whole


def main() -> None:
    """Print the count."""
    print(f'{survivors(KILLS)} of {KILLS} SIGKILLs left a whole calibration and history.')


if __name__ == '__main__':
    main()
