"""From cells to checked rows: numbers, dates, the columns' roles and the order types."""
