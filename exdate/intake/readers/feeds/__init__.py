"""One module for each layout that an exchange or a vendor defines."""
