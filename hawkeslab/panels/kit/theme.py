"""Recolouring a drawing that was made for white paper, so that it suits a dark page."""

from __future__ import annotations

import colorsys
import functools
from collections.abc import Iterable

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import Collection
from matplotlib.colors import Colormap, ListedColormap, to_hex, to_rgb, to_rgba
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text

from hawkeslab._util.types import Unchecked
from hawkeslab.plot import style

WHITE, DARK_INK = "#ffffff", "#e8e8e8"
# The two blues trade places, so that a model's curve still stands out from simulated paths.
_ON_DARK = {
    to_hex(style.MODEL): "#4db2f0",
    to_hex(style.LIGHT): "#2f7cab",
    to_hex(style.FITTED): "#ff7433",
    to_hex(style.TRUTH): "#1fc797",
    to_hex(style.BASELINE): "#f0c030",
    to_hex(style.GUIDE): "#9c9c9c",
}
_PALE, _DEEP = 0.8, 0.3  # brightnesses beyond which a colour stands for paper, or for ink


def _brightness(colors: Unchecked) -> Unchecked:
    return np.asarray(colors)[..., :3] @ [0.299, 0.587, 0.114]


def is_dark(paper: str) -> bool:
    """Whether a page of this colour needs light ink."""
    return bool(_brightness(to_rgb(paper)) < 0.5)


def _reversed(color: Unchecked, paper: str) -> tuple[float, ...]:
    """Return the colour with its lightness turned over: white becomes the paper."""
    hue, lightness, saturation = colorsys.rgb_to_hls(*color[:3])
    turned, page = np.array(colorsys.hls_to_rgb(hue, 1 - lightness, saturation)), to_rgb(paper)
    return (*(page + turned * (1 - np.array(page))), color[3])


@functools.lru_cache(maxsize=512)
def _adapted(color: tuple[float, float, float, float], paper: str) -> tuple[float, ...]:
    if own := _ON_DARK.get(to_hex(color)):
        return to_rgba(own, color[3])
    return color if _DEEP <= _brightness(color) <= _PALE else _reversed(color, paper)


def _adapted_map(cmap: Colormap, paper: str) -> Colormap:
    """Turn over a map that fades into white paper. Others, such as viridis, suit any page."""
    colors = cmap(np.arange(cmap.N))
    if colors[:, :3].min(axis=1).max() < _PALE:
        return cmap
    return ListedColormap([_reversed(color, paper) for color in colors])


def recolor(artists: Iterable[Artist], paper: str) -> None:
    """Adapt artists, and those inside them, to a dark page."""

    def adapted(color: Unchecked) -> Unchecked:
        return color if str(color) == "none" else _adapted(to_rgba(color), paper)

    for artist in dict.fromkeys(part for whole in artists for part in whole.findobj()):
        if isinstance(artist, AxesImage | Collection) and artist.get_array() is not None:
            artist.set_cmap(_adapted_map(artist.get_cmap(), paper))
        elif isinstance(artist, Line2D):
            face, edge = (
                adapted(artist.get_markerfacecolor()),
                adapted(artist.get_markeredgecolor()),
            )
            artist.set_color(adapted(artist.get_color()))
            artist.set_markerfacecolor(face)
            artist.set_markeredgecolor(edge)
        elif isinstance(artist, Collection):
            faces = [adapted(color) for color in artist.get_facecolor()]
            edges = [adapted(color) for color in artist.get_edgecolor()]
            artist.set_facecolor(faces or "none")
            artist.set_edgecolor(edges or "none")
        elif isinstance(artist, Patch):
            face, edge = artist.get_facecolor(), artist.get_edgecolor()
            artist.set_facecolor(adapted(face) if to_rgba(face)[3] else "none")
            artist.set_edgecolor(adapted(edge) if to_rgba(edge)[3] else "none")
        elif isinstance(artist, Text):
            artist.set_color(adapted(artist.get_color()))
            recolor(filter(None, [artist.get_bbox_patch(), vars(artist).get("arrow_patch")]), paper)
