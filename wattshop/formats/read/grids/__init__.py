"""From bytes to grids of cells: text, CSV and workbooks."""
