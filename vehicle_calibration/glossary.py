"""What each parameter's name means, for settings and files, which may be of any vehicle."""

from collections.abc import Iterator, Mapping

from .models.catalogue import MODELS
from .models.parameters import SHARED, Parameter
from .sensors import SENSORS


class _Glossary(Mapping[str, Parameter]):
    """A view of the tables of every drive type and kind of sensor."""

    def __getitem__(self, name: str) -> Parameter:
        for table in self._tables():
            if name in table:
                return table[name]
        raise KeyError(name)

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys(name for table in self._tables() for name in table))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def _tables(self) -> list[Mapping[str, Parameter]]:
        drives = (drive.table for drive in MODELS.values())
        return [SHARED, *drives, *(kind.parameters for kind in SENSORS)]


GLOSSARY = _Glossary()
