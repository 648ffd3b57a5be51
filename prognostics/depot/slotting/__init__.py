"""What moving each visit costs, and the search for the starts that cost least in all."""
