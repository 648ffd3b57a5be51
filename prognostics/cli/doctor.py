"""`doctor`: the versions, the compile cache and what it holds."""

from __future__ import annotations

import platform
from collections import Counter
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from prognostics._util.formatting import counted
from prognostics.cli.console import err, out, print_json, print_table, warn
from prognostics.cli.flags import JsonFlag
from prognostics.cli.waiting import showing_progress

if TYPE_CHECKING:
    from prognostics.analysis.installation import Cache


def doctor(
    warm: Annotated[bool, typer.Option("--warm", help="Compile the usual models now.")] = False,
    clear: Annotated[bool, typer.Option("--clear", help="Empty the cache, before --warm.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Report the versions, the compile cache and what is compiled."""
    from prognostics.analysis.installation import Cache, versions
    from prognostics.sampling.cache import clear_cache

    if clear:
        err.print(f"Deleted {counted(clear_cache(), 'file')} from the cache.")
    if warm:
        from prognostics.analysis import warming

        with showing_progress():
            warming.warm()
    installed, cache = versions(), Cache.as_it_is()
    if not cache.writable:
        warn(
            "The cache cannot be written, so each run compiles what is not in it. "
            "Set PROGNOSTICS_CACHE to a folder that can."
        )
    if as_json:
        print_json({"system": platform.platform(), "versions": installed, "cache": asdict(cache)})
        return
    out.print(f"System: {platform.platform()}")
    numbers = [each or "not installed" for each in installed.values()]
    print_table({"package": installed, "version": numbers}, ("package", "version"))
    _print_cache(cache)


def _print_cache(cache: Cache) -> None:
    from prognostics.analysis.installation import READY

    out.print(f"\nCache: {cache.folder or 'none'} ({cache.bytes / 1e6:,.1f} MB)")
    for state in sorted({each.state for each in cache.compiled}, reverse=True):
        kinds = Counter(each.kind for each in cache.compiled if each.state == state)
        counts = ", ".join(counted(count, kind) for kind, count in kinds.items())
        out.print(f"{state.capitalize()}: {counts}")
    models = Counter(c.name for c in cache.compiled if (c.kind, c.state) == ("model", READY))
    if models:
        print_table({"model": models, "variants": map(str, models.values())}, ["model"])
    else:
        out.print("No model is ready. A fit compiles its own, and --warm the usual ones.")
