"""Names that the command line offers before it loads anything heavy."""

METHODS = ('joint', 'mcea', 'iterative', 'augmented')
EXPORTS = (
    'diff_drive', 'ackermann', 'bicycle', 'tricycle', 'tricycle_steering', 'mecanum', 'omni',
    'autoware', 'vesc', 'turtlebot3', 'clearpath', 'leo', 'linorobot2', 'husarion_mecanum',
    'neobotix', 'amcl', 'nav2', 'urdf', 'static_transform', 'xacro', 'time_offset',
)  # fmt: skip
ANY_TEXT = ('.txt', '.dat')
LOG_SUFFIXES = ('.csv', '.tsv', '.log', '.asc', '.blf', '.trc', '.mf4', '.mdf', *ANY_TEXT)
