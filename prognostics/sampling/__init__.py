"""NUTS, the compile cache, updates, diagnostics and posterior files. It knows no model."""
