"""The version of the calculation."""

# Raise it with anything that changes a replayed figure or a snapshot's form.
ENGINE = "4"
