"""Names that the command line offers before it loads anything heavy."""

METHODS = ('joint', 'mcea', 'iterative', 'augmented')
EXPORTS = (
    'diff_drive', 'ackermann', 'bicycle', 'tricycle', 'tricycle_steering', 'mecanum', 'omni',
    'autoware', 'vesc', 'urdf', 'static_transform',
)  # fmt: skip
