"""What the tests share: plain statements of the algorithms, flowgraphs, statistics, data."""
