"""The figures, charts and page that describe an analysed graph."""
