"""Excel workbooks (ECMA-376), read and written as streams."""
