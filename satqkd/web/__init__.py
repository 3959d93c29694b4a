"""The dashboard: the only package, with `pages`, that knows Dash, Plotly or the cache."""
