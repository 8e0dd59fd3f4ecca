"""What one event does to one index. Nothing here sees a database, a file or a clock."""
