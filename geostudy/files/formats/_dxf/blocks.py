"""A drawing's entities with every block in its place, and what hides them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from geostudy.errors import InputError
from geostudy.files.findings import Account

_SYMBOL = 2.0  # m; a block whose points and circles all lie this near its base is one symbol


@dataclass(frozen=True, eq=False)
class Piece:
    """An entity where it is finally placed, and the layer on which it shows.

    Its blocks are `placed_on` layers, and may be clipped to `frames`. It may be a part of a `symbol`.
    """

    entity: Any
    layer: str
    handle: str
    placed_on: frozenset[str] = frozenset()
    hidden_by: frozenset[str] = frozenset()
    frames: tuple[shapely.Polygon, ...] = ()
    symbol: "Piece | None" = None

    @property
    def place(self) -> str:
        """Where it stands in the file."""
        return f"layer {self.layer!r}, {self.entity.dxftype()} {self.handle}"

    @property
    def is_invisible(self) -> bool:
        """Group 60, by which a dynamic block keeps its other states."""
        return self.entity.dxf.is_supported("invisible") and bool(self.entity.dxf.invisible)

    @property
    def centre(self) -> tuple[float, float] | None:
        """Where it stands, if it shows a spot. A mirrored entity has its own axes."""
        entity = self.entity
        kind = entity.dxftype()
        if self.symbol or kind not in ("POINT", "CIRCLE", "INSERT"):
            return None
        if kind == "POINT":
            return entity.dxf.location.x, entity.dxf.location.y
        x, y, _ = entity.ocs().to_wcs(entity.dxf.center if kind == "CIRCLE" else entity.dxf.insert)
        return x, y


def block_name(insert: Any) -> str:
    """The name that a CAD program shows. It stores a changed dynamic block under another, such as *U1."""
    from ezdxf.dynblkhelper import get_dynamic_block_definition

    definition = get_dynamic_block_definition(insert, insert.block().doc)
    return str(insert.dxf.name if definition is None else definition.name)


def count_placed(entities: Iterable[Any], known: dict[str, int | None]) -> int:
    """How many entities there are once every block is placed, without placing any."""
    total = 0
    for entity in entities:
        if entity.dxftype() == "INSERT":
            name = entity.dxf.name
            if name not in known:
                known[name] = None  # while it is being counted
                known[name] = count_placed(entity.block() or (), known)
            size = known[name]
            if size is None:
                raise InputError(f"its block {name!r:.60} contains itself; repair the drawing")
            total += (size + 1) * entity.mcount
        else:
            total += 1
    return total


def placed(document: Any, scale: float, account: Account) -> list[Piece]:
    """Blocks give way to their content, whose layer 0 stands for the block's own. A symbol stays as well.

    A layer that is off hides what shows on it. One that is frozen also hides all of the blocks placed on it.
    """
    frozen = {layer.dxf.name.casefold() for layer in document.layers if layer.is_frozen()}
    unseen = frozen | {layer.dxf.name.casefold() for layer in document.layers if layer.is_off()}

    def piece_of(entity: Any, block: Piece | None) -> Piece:
        layer = entity.dxf.layer if entity.dxf.is_supported("layer") else "0"
        piece = Piece(entity, layer, entity.dxf.handle)
        if block:
            layer = block.layer if layer == "0" else layer
            placed_on = (block.placed_on | {block.layer}) - {layer}
            piece = Piece(entity, layer, block.handle, placed_on, frames=block.frames)
        hidden_by = {name for name in piece.placed_on if name.casefold() in frozen}
        if layer.casefold() in unseen:
            hidden_by.add(layer)
        return replace(piece, hidden_by=frozenset(hidden_by))

    def pieces_of(entities: Iterable[Any], block: Piece | None) -> list[Piece]:
        pieces = []
        for entity in entities:
            piece = piece_of(entity, block)
            if entity.dxftype() != "INSERT" or piece.is_invisible:
                pieces.append(piece)
            elif _is_reference(entity.block()):
                account.left_over(
                    f"it refers to the drawing {entity.dxf.name!r:.60}, which is not read. "
                    "Bind it into this one if it shows the plot or its zones.",
                    matters=True,
                )
            else:
                for insert in entity.multi_insert() if entity.mcount > 1 else [entity]:
                    pieces += content_of(replace(piece, entity=insert))
        return pieces

    def content_of(block: Piece) -> list[Piece]:
        clipped = replace(block, frames=block.frames + _frames(block, account))
        content = pieces_of(block.entity.virtual_entities(), clipped)
        if _is_symbol(block, content, scale):  # judged by all of its states, also the invisible ones
            return [block, *(replace(one, symbol=block) for one in content)]
        return content

    pieces = pieces_of(document.modelspace(), None)
    visible = [piece for piece in pieces if not piece.is_invisible]
    if len(visible) < len(pieces):
        account.left_over(
            f"entities that are marked as invisible are not read ({len(pieces) - len(visible):,})."
        )
    return visible


def _is_reference(block: Any) -> bool:
    return block is None or bool(block.block.is_xref or block.block.is_xref_overlay)


def _frames(block: Piece, account: Account) -> tuple[shapely.Polygon, ...]:
    """The frame outside which a block does not show, if XCLIP gave it one."""
    from ezdxf.xclip import XClip

    clip = XClip(block.entity)
    if not clip.is_clipping_enabled:
        return ()
    corners = [tuple(corner) for corner in clip.get_wcs_clipping_path().vertices]
    if clip.is_inverted_clip or len(corners) < 3 or not shapely.Polygon(corners).is_valid:
        note_unclipped(block, account)
        return ()
    return (shapely.Polygon(corners),)


def note_unclipped(piece: Piece, account: Account) -> None:
    """Warn that more of a block is read than a CAD program shows."""
    account.assumed(
        f"the block {piece.handle} is clipped, but is read with parts that do not show. "
        "Explode and trim it if those do not count.",
        matters=True,
    )


def _is_symbol(block: Piece, content: list[Piece], scale: float) -> bool:
    """Whether all of a placed block's spots are near its base, or it has just one and attributes."""
    spots = np.reshape([piece.centre for piece in content if piece.centre], (-1, 2))
    if (np.abs(spots - block.centre) * scale < _SYMBOL).all():
        return True
    return bool(block.entity.attribs) and len(np.unique(spots, axis=0)) == 1
