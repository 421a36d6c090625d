"""Read and write bags, without ROS."""

from .writing import write_bag

__all__ = ['write_bag']
