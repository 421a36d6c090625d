"""Settings of the calibrator node."""

from dataclasses import dataclass

from .schema import setting


@dataclass(frozen=True)
class Recalibration:
    """The `recalibration` section."""

    interval: float = setting(
        600.0, 'The time between periodic calibrations; 0 turns them off', 's', low=0
    )
    min_driving: float = setting(
        60.0, 'The new driving that an automatic calibration needs', 's', low=15
    )
    on_change: bool = setting(True, 'Recalibrate when the calibration in use stops fitting')
    max_step: float = setting(
        0.5,
        'The most that one automatic update moves a value, in sigmas of its default prior',
        low=1e-3,
    )


@dataclass(frozen=True)
class Buffer:
    """The `buffer` section."""

    duration: float = setting(
        1800.0, 'How much recording the node keeps in memory', 's', low=120, high=36_000
    )


@dataclass(frozen=True)
class Odom:
    """The `odom` section."""

    rate: float = setting(
        50.0, 'The highest rate of `~/odom`; 0 turns it off', 'Hz', low=0, high=1000
    )
    frame_id: str = setting('odom', 'The fixed frame of `~/odom`')
    child_frame_id: str = setting('base_link', 'The vehicle frame of `~/odom`')
    gyro: bool = setting(
        False, '`~/odom` and the `odometry` command take their turning from the gyro'
    )
    publish_tf: bool = setting(False, 'Also publish the pose of `~/odom` on `/tf`')


@dataclass(frozen=True)
class Serve:
    """The `serve` section."""

    imu: bool = setting(
        False, 'Publish each IMU on `~/calibrated/NAME`, with its bias, scale and delay removed'
    )
    scans: bool = setting(
        False, 'Publish scans and clouds on `~/calibrated/NAME`, with their delay removed'
    )
    transforms: bool = setting(False, 'Publish a calibrated frame for each sensor on `/tf_static`')


@dataclass(frozen=True)
class Storage:
    """The `storage` section."""

    directory: str | None = setting(
        None,
        'Where the calibrator keeps its files; by default `$ROS_HOME/vehicle_calibration/NAME`',
    )
    history: int = setting(20, 'Earlier calibrations kept for `~/rollback`', low=1, high=1000)
    report: bool = setting(True, 'Write report.html after each job, if its libraries are installed')


@dataclass(frozen=True)
class Worker:
    """The `worker` section."""

    threads: int = setting(1, 'Cores that a calibration job may use', low=1, high=256)
    timeout: float = setting(
        300.0, 'Restart the background process if it is silent this long', 's', low=1
    )
