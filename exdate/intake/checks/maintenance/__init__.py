"""What a rule book requires between reviews, and by when. Each check looks at the present."""
