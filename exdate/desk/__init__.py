"""An index desk's daily work, over one index or all of them."""
