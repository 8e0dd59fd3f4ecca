"""Who is a member, and with how many shares."""
