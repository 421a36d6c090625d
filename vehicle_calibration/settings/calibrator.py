"""Settings of the calibrator node."""

from dataclasses import dataclass

from .schema import setting


@dataclass(frozen=True)
class Recalibration:
    """The `recalibration` section."""

    interval: float = setting(600.0, 'Recalibrate this often by itself; 0 never', 's', low=0)
    min_driving: float = setting(60.0, 'New driving that it waits for first', 's', low=15)
    on_change: bool = setting(True, 'Recalibrate when the calibration in use stops fitting')
    max_step: float = setting(
        0.5, 'The furthest that `apply: auto` moves a calibrated value, in default priors', low=1e-3
    )


@dataclass(frozen=True)
class Buffer:
    """The `buffer` section."""

    duration: float = setting(1800.0, 'How much recording to keep', 's', low=120, high=36_000)


@dataclass(frozen=True)
class Odom:
    """The `odom` section."""

    rate: float = setting(
        50.0, 'The highest rate of `~/odom`; 0 turns it off', 'Hz', low=0, high=1000
    )
    frame_id: str = setting('odom', 'Its frame')
    child_frame_id: str = setting('base_link', 'Its child frame')
    gyro: bool = setting(False, '`~/odom` and `odometry` turn by the gyro, while it is heard')
    publish_tf: bool = setting(False, 'Also send the transform between those frames')


@dataclass(frozen=True)
class Storage:
    """The `storage` section."""

    directory: str | None = setting(
        None,
        'Where the calibrator keeps its files; by default `$ROS_HOME/vehicle_calibration/NAME`',
    )
    history: int = setting(20, 'Earlier calibrations kept for `~/rollback`', low=1, high=1000)
    report: bool = setting(True, 'Write report.html after each job, where the libraries are there')


@dataclass(frozen=True)
class Worker:
    """The `worker` section."""

    threads: int = setting(1, 'Cores that identification may use', low=1, high=256)
    timeout: float = setting(300.0, 'A worker that is silent this long is replaced', 's', low=1)
