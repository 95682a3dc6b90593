import json

from bayesrel.cli import options as o
from bayesrel.text.blocks import as_text, blocks_of


def models(as_json: o.Json = False) -> None:
    """List the presets that --model takes, with their priors and sources.

    \b
    Example:
      bayesrel models
    """
    from bayesrel.specification.presets import load_preset, shipped_presets

    presets = [load_preset(name) for name in shipped_presets()]
    if as_json:
        print(json.dumps({"models": {preset.name: preset.to_dict() for preset in presets}}, indent=2))
    else:
        print(as_text(block for preset in presets for block in blocks_of(preset)))
