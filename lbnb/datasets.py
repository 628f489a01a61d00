"""Bundled data sets, ready for analysis."""

from lbnb._data.bundled.catalogue import DATA_SETS, load

__all__ = ["load", "names"]


def names() -> list[str]:
    """The names of the bundled data sets.

    Returns
    -------
    list of str
        The names that `load` accepts.

    See Also
    --------
    load : One of the data sets, as a sample.

    Examples
    --------
    >>> import lbnb
    >>> lbnb.datasets.names()
    ['senators', 'channing', 'aids', 'psychiatric', 'heart', 'breakers']
    """
    return list(DATA_SETS)
