"""Calibrate wheel odometry from ordinary driving.

The names in `__all__` are the public API, which later releases keep working. Everything else in
the package may change. They load on first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import CalibrationError, InputError, InsufficientDriving, SettingsError
from .version import VERSION as __version__

if TYPE_CHECKING:
    from .api import calibrate, dead_reckon, forecast
    from .calibration import Calibration, Estimate, Status
    from .formats.calibration_file import load_calibration, save_calibration
    from .formats.settings_file import load_settings
    from .logs.drives import read_bag
    from .models.odometry import Track
    from .settings import Settings
    from .signals.streams import Recording, Stream

__all__ = [
    'Calibration',
    'CalibrationError',
    'Estimate',
    'InputError',
    'InsufficientDriving',
    'Recording',
    'Settings',
    'SettingsError',
    'Status',
    'Stream',
    'Track',
    '__version__',
    'calibrate',
    'dead_reckon',
    'forecast',
    'load_calibration',
    'load_settings',
    'read_bag',
    'save_calibration',
]

_HOMES = {
    'api': ('calibrate', 'dead_reckon', 'forecast'),
    'calibration': ('Calibration', 'Estimate', 'Status'),
    'logs.drives': ('read_bag',),
    'formats.calibration_file': ('load_calibration', 'save_calibration'),
    'formats.settings_file': ('load_settings',),
    'models.odometry': ('Track',),
    'settings': ('Settings',),
    'signals.streams': ('Recording', 'Stream'),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f'{__name__}.{module}'), name)
    raise AttributeError(f'module {__name__!r} has no attribute {name!r}')
