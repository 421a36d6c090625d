"""Take libraries away from the processes that a test starts."""

import os


def hide(monkeypatch, folder, *names, error=None):
    """Make these imports fail in child processes: as if not installed, or with this error."""
    folder = folder / 'hidden'
    folder.mkdir(exist_ok=True)
    if error:
        for name in names:
            (folder / f'{name}.py').write_text(f'raise {error!r}')
    else:
        (folder / 'sitecustomize.py').write_text(
            f'import sys\nsys.modules.update(dict.fromkeys({names!r}))'
        )
    monkeypatch.setenv('PYTHONPATH', str(folder), prepend=os.pathsep)
