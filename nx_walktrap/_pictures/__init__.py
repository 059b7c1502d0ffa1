"""Drawing trees, levels and stability. matplotlib and plotly load only with their files."""
