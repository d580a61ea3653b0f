"""One HTML file from a page's content and the files in assets/."""

import base64
import hashlib
import json
import re
from importlib.resources import files
from string import Template
from typing import Any

_IMPORT = re.compile(r"^import [^;]*;\n", re.MULTILINE)


def document(content: dict[str, Any]) -> bytes:
    """Build the page. The modules become one script, main.js last, so no two may define the same name."""
    assets = (asset for asset in files(__package__).joinpath("assets").iterdir() if asset.name[0] != ".")
    texts = {asset.name: asset.read_text("utf-8") for asset in assets}
    modules = sorted((name for name in texts if name.endswith(".js")), key=lambda n: (n == "main.js", n))
    script, style = "\n".join(_IMPORT.sub("", texts[name]) for name in modules), texts["page.css"]
    page = Template(texts["page.html"]).substitute(
        # The browser runs nothing else, and fetches nothing at all.
        policy=f"default-src 'none'; img-src data:; style-src {_digest(style)}; script-src {_digest(script)}",
        style=f"<style>{style}</style>",
        content='<script id="content" type="application/json">{}</script>'.format(
            json.dumps(content, separators=(",", ":")).replace("<", r"\u003c")
        ),
        script=f'<script type="module">{script}</script>',
    )
    return page.encode()


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
