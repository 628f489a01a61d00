"""Read Parquet files."""

import io

from lbnb._data.reading import source as limits
from lbnb._data.reading.failures import library, parsing
from lbnb._data.reading.hints import Hints
from lbnb._data.reading.provenance import FileTable
from lbnb._data.reading.source import FileContent, require_shape, require_size
from lbnb._data.values.arrays import require_row_limit


def read_parquet(source: FileContent, hints: Hints) -> FileTable:
    parquet = library("pyarrow.parquet", "Parquet")
    with parsing():
        file = parquet.ParquetFile(io.BytesIO(source.content))
        about = file.metadata
        require_row_limit(about.num_rows)
        require_shape(about.num_rows, about.num_columns)
        unpacked = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        require_size(unpacked, limits.MAX_UNPACKED_BYTES, f"Unpacked, {source.name}")
        stored = file.read()
    frame = stored.to_pandas(date_as_object=False)
    # A named index is data, unless it repeats a column.
    for level, name in reversed(list(enumerate(frame.index.names))):
        values = frame.index.get_level_values(level)
        if name is not None and name not in frame:
            frame.insert(0, name, values)
        elif name is not None and not values.equals(frame.set_index(name).index):
            frame.insert(0, f"{name} (index)", values, allow_duplicates=True)
    return FileTable(frame.reset_index(drop=True))
