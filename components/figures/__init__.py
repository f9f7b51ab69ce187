"""Result -> Plotly figure, as a plain dictionary, which is many times quicker to build than a graph object."""
