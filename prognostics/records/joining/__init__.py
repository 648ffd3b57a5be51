"""What a later export means for the records before it: new names, and rows that are gone."""
