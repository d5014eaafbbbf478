"""Stata and Parquet files, which pandas reads, and the cells of a DataFrame."""

import io
import re
import warnings
from collections.abc import Iterator

import pandas as pd

from dynprobit.data.reader.archives import MAX_BYTES
from dynprobit.errors import InputError

# Before Stata 13 a file begins with its version, its byte order and a 1.
_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01")


def _stata(data: bytes) -> pd.DataFrame:
    with warnings.catch_warnings(action="ignore"):  # about encodings
        try:
            return pd.read_stata(io.BytesIO(data))
        except ValueError:  # pandas refuses labels that repeat, even in a column that is not used
            return pd.read_stata(io.BytesIO(data), convert_categoricals=False)


def _parquet(data: bytes) -> pd.DataFrame:
    try:
        from pyarrow.parquet import read_metadata
    except ImportError:
        raise InputError(
            "is a Parquet file, which needs pyarrow; run pip install 'dynprobit[parquet]'"
        ) from None
    about = read_metadata(io.BytesIO(data))
    size = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
    # Repeated values take no room in Parquet. As text, a cell takes two bytes or more.
    if max(size, 2 * about.num_rows * about.num_columns) > MAX_BYTES:
        raise InputError(
            f"unpacks to more than {MAX_BYTES / 1e6:g} MB, which is the limit; keep fewer rows or columns"
        )
    return pd.read_parquet(io.BytesIO(data))


def read_frame(data: bytes) -> pd.DataFrame | None:
    """Read `data` as Stata or Parquet, or return None if it is neither.

    Raises `InputError` if the file is damaged or too large, or needs pyarrow and that is not installed.
    """
    is_parquet = data.startswith(b"PAR1") and b"\0" in data
    if not is_parquet and not _STATA.match(data):
        return None
    try:
        return _parquet(data) if is_parquet else _stata(data)
    except InputError:
        raise
    except Exception as error:  # a damaged file can raise nearly anything
        kind = "Parquet" if is_parquet else "Stata"
        raise InputError(f"is not a readable {kind} file ({error}); save it as CSV") from None


def as_text(column: pd.Series) -> list[str]:
    """Return each value of `column` as text, with "" for missing."""
    # NumPy writes a float32 with the digits that it has, so 0.1 stays 0.1.
    values = column.to_numpy() if column.dtype == "float32" else column
    return ["" if gap else str(value) for value, gap in zip(values, column.isna(), strict=True)]


def frame_cells(frame: pd.DataFrame) -> Iterator[list[str]]:
    """Yield the header of `frame` and then each row, as text. An index is a column unless it only counts."""
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(allow_duplicates=True)
    yield list(map(str, frame.columns))
    for cells in zip(*(as_text(column) for _, column in frame.items()), strict=True):
        yield list(cells) if any(cells) else ["NA"] * len(cells)  # a blank row would be left out
