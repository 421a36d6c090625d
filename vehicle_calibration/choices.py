"""Names that the command line offers before it loads anything heavy."""

METHODS = ('joint', 'mcea', 'iterative', 'augmented')
EXPORTS = (
    'diff_drive', 'ackermann', 'bicycle', 'tricycle', 'tricycle_steering', 'autoware', 'vesc',
    'urdf', 'static_transform',
)  # fmt: skip
