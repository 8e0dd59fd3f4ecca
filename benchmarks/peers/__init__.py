"""What a user would run instead. Each prints date,level for the gross variant."""
