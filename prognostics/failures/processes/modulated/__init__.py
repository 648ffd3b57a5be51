"""The modulated process: gaps between failures that are gamma on the transformed time scale."""
