"""Settings of the calibrator node."""

from dataclasses import dataclass

from .schema import setting


@dataclass(frozen=True)
class Storage:
    """The `storage` section."""

    directory: str | None = setting(
        None, 'Where the calibrator keeps its files; by default under `$ROS_HOME`'
    )
