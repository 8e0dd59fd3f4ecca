"""Rule book files: the presets, a user's own, and `extends` between them."""

from exdate.methodology.rulebooks.loading import (
    load_rulebook,
    parse_rulebook,
    preset_names,
    preset_text,
)
from exdate.methodology.rulebooks.writing import to_toml

__all__ = ["load_rulebook", "parse_rulebook", "preset_names", "preset_text", "to_toml"]
