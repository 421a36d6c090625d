"""Messages and files: what enters and leaves the package."""
