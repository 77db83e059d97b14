"""A Sphinx extension that keeps the site self-contained, and links it to its repository."""

from typing import Any


def _link_repository(app: Any, config: Any) -> None:
    """With an address in _config.yml the pages get source and Binder buttons, and else none."""
    options = config.html_theme_options
    if options.get("repository_url"):
        options["use_repository_button"] = True
        options["launch_buttons"] |= {
            "binderhub_url": "https://mybinder.org",
            "notebook_interface": "jupyterlab",
        }


def _drop_thebe(app: Any, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Jupyter Book adds Thebe's loader, which names an outside server, even when it is off."""
    for kind in ("script_files", "css_files"):
        context[kind] = [a for a in context[kind] if "thebe" not in str(vars(a)).lower()]


def setup(app: Any) -> dict[str, bool]:
    app.connect("config-inited", _link_repository)
    app.connect("html-page-context", _drop_thebe, priority=900)
    return {"parallel_read_safe": True}
