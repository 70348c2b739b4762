"""One reader for each kind of source. Each returns grids of cells and gives them no meaning."""
