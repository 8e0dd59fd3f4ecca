"""Corporate actions on one share: cash, splits, rights and spin-offs."""
