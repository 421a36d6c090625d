"""Read and write bags, without ROS."""

from .reading import read_bag
from .writing import write_bag

__all__ = ['read_bag', 'write_bag']
