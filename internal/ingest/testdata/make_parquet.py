"""Writes the Parquet fixtures with pyarrow, a writer independent of the reader."""
from datetime import date, datetime, time, timezone
from decimal import Decimal
import struct

import pyarrow as pa
import pyarrow.parquet as pq

halves = pa.Array.from_buffers(pa.float16(), 4, [None, pa.py_buffer(struct.pack("<4e", 1.5, -0.25, 2048, float("nan")))])
moments = [datetime(2024, 1, 31, 10, 15, 0, 250000, timezone.utc), None, datetime(1969, 12, 31, 23, 59, 59, 500000, timezone.utc), datetime(2000, 1, 1, tzinfo=timezone.utc)]
decimals = [Decimal("1.234"), Decimal("-0.005"), None, Decimal("-120.500")]
table = pa.table({
    "double": [0.1, None, -1e300, float("inf")],
    "float": pa.array([0.5, 0.1, None, -2], pa.float32()),
    "half": halves,
    "small": pa.array([-1, 0, None, 127], pa.int8()),
    "unsigned": pa.array([4294967295, 0, 1, None], pa.uint32()),
    "id": [7, None, 8, 9007199254740993],
    "flag": [True, None, False, False],
    "level": pa.array(["b", "a", None, "b"]).dictionary_encode(),
    "digits": ["1", "20", None, "1.50"],
    "day": [date(1970, 1, 2), date(1960, 2, 29), None, date(2024, 1, 31)],
    "micros": pa.array(moments, pa.timestamp("us", "UTC")),
    "millis": pa.array(moments, pa.timestamp("ms")),
    "nanos": pa.array(moments, pa.timestamp("ns")),
    "clock": [time(1, 2, 3), None, time(23, 59, 59, 5000), time(0)],
    "money": pa.array(decimals, pa.decimal128(9, 3)),
    "wide": pa.array(decimals, pa.decimal128(30, 3)),
    "nothing": pa.nulls(4),
    "point": [{"x": 1}, None, {"x": None}, {"x": 4}],
})
pq.write_table(table, "kinds.parquet", row_group_size=3, store_schema=False, write_statistics=False)
pq.write_table(table, "kinds-other.parquet", store_schema=False, write_statistics=False, compression="zstd", use_dictionary=False,
               data_page_version="2.0", use_deprecated_int96_timestamps=True, store_decimal_as_integer=True)
pq.write_table(pa.table({"y": [1], "tags": [[1, 2]]}), "list.parquet", store_schema=False)
