"""Draw the diagrams of the page "How it works" into a folder: `python examples/diagrams.py docs`.

Heavy paths, positions, ranges and centroids are whatever the library answers for the page's tree.
"""

import sys
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import heavypath as hp

Point = tuple[float, float]
Svg = Iterator[str]

TREE = hp.Tree.from_parents([None, *"aabbccddefghjkm"], labels=list("abcdefghijklmnop"))
ENDS = "j", "k"
RANGE = range(11, 55)  # of the 64 values in the picture of two segment trees

BLUE, ORANGE = "#0072b2", "#d55e00"
COLOURS = [BLUE, ORANGE, "#008a64", "#7b52ab", "#8c564b"]
INK, GREY, PALE = "#222222", "#6f757e", "#e6e8eb"
WIDTH, MARGIN = 720, 40


def text(at: Point, words: object, colour: str = INK, size: int = 14, side: str = "middle") -> str:
    place = f'x="{at[0]:g}" y="{at[1] + 0.35 * size:g}" text-anchor="{side}"'
    return f'<text {place} font-size="{size}" fill="{colour}">{words}</text>'


def line(points: Iterable[Point], colour: str, width: float = 1.5, dashed: bool = False) -> str:
    way = " ".join(f"{x:g},{y:g}" for x, y in points)
    dashes = ' stroke-dasharray="4 4"' * dashed
    return (
        f'<polyline points="{way}" fill="none" stroke="{colour}" stroke-width="{width}"{dashes}/>'
    )


def box(at: Point, width: float, height: float, fill: str, stroke: str = "white") -> str:
    place = f'x="{at[0]:g}" y="{at[1]:g}" width="{width:g}" height="{height:g}"'
    return f'<rect {place} fill="{fill}" stroke="{stroke}"/>'


def places(tree: hp.Tree, left: float, step: float, top: float) -> dict[str, Point]:
    """Give each leaf a column, and put each other vertex above the middle of its children."""
    order = sorted(tree, key=tree.position)
    x = {leaf: left + step * i for i, leaf in enumerate(filter(tree.is_leaf, order))}
    for v in reversed(order):
        if below := [x[child] for child in tree.children(v)]:
            x[v] = (min(below) + max(below)) / 2
    return {v: (x[v], top + 48 * tree.depth(v)) for v in order}


def vertices(at: Mapping[str, Point], colours: Mapping[str, str]) -> Svg:
    """A vertex that has no colour is pale."""
    for v, (x, y) in at.items():
        yield f'<circle cx="{x:g}" cy="{y:g}" r="14" fill="{colours.get(v, PALE)}"/>'
        yield text((x, y), v, "white" if v in colours else INK, 15)


def tree_and_array(at: Mapping[str, Point], colours: Mapping[str, str]) -> Svg:
    for parent, child in TREE.edges:
        is_light, is_coloured = TREE.head(child) == child, parent in colours and child in colours
        ends = at[parent], at[child]
        if is_light:
            yield line(ends, INK if is_coloured else GREY, dashed=True)
        else:
            yield line(ends, colours[child] if is_coloured else PALE, 6)
    yield from vertices(at, colours)
    for v in TREE:
        x = MARGIN + 40 * TREE.position(v)
        yield text((x + 20, 312), TREE.position(v), GREY, 12)
        yield box((x, 324), 40, 32, colours.get(v, PALE))
        yield text((x + 20, 340), v, "white" if v in colours else INK, 15)


def bracket(lo: int, hi: int, words: str, colour: str) -> Svg:
    left, right = MARGIN + 40 * lo + 3, MARGIN + 40 * hi - 3
    yield line([(left, 362), (left, 370), (right, 370), (right, 362)], colour)
    yield text(((left + right) / 2, 386), f"{words}[{lo}, {hi})", colour)


def colours_of_heavy_paths() -> dict[str, str]:
    paths = sorted(TREE.heavy_paths(), key=lambda path: TREE.position(path[0]))
    return {v: colour for path, colour in zip(paths, COLOURS, strict=True) for v in path}


def heavy_light() -> Svg:
    at = places(TREE, 140, 110, 30)
    yield from tree_and_array(at, colours_of_heavy_paths())
    for v, (x, y) in at.items():
        aside = 24 if TREE.head(v) == v != TREE.root(v) else -24  # away from the edge above
        yield text((x + aside, y - 8), TREE.subtree_size(v), GREY, 12)
    lo, hi = TREE.subtree_range("b")
    yield from bracket(lo, hi, "the subtree of b is ", INK)


def path_ranges() -> Svg:
    order, colours = sorted(TREE, key=TREE.position), colours_of_heavy_paths()
    on_path = {v: colours[v] for v in TREE.path(*ENDS)}
    yield from tree_and_array(places(TREE, 140, 110, 30), on_path)
    for lo, hi, upward in TREE.segments(*ENDS):
        yield from bracket(lo, hi, "up " if upward else "down ", colours[order[lo]])


def segment_tree(fan_out: int, top: float, gap: float, framed: bool) -> Svg:
    """Colour the largest nodes inside the range. A frame goes round each one's family."""

    def is_inside(first: int, width: int) -> bool:
        return first in RANGE and first + width - 1 in RANGE

    width = 64
    while width := width // fan_out:
        family, frames = width * fan_out, set()
        for first in range(0, 64, width):
            eldest = first - first % family
            is_read = is_inside(first, width) and not is_inside(eldest, family)
            yield box((MARGIN + 10 * first, top), 10 * width, 18, BLUE if is_read else PALE)
            frames |= {eldest} if is_read and framed else set()
        for eldest in sorted(frames):
            yield box((MARGIN + 10 * eldest - 1, top - 2), 10 * family + 2, 22, "none", ORANGE)
        top += 18 + gap
    left, right, y = MARGIN + 10 * RANGE.start, MARGIN + 10 * RANGE.stop, top - gap + 7
    yield line([(left, y), (left, y + 6), (right, y + 6), (right, y)], INK)
    yield text(((left + right) / 2, y + 20), f"the range [{RANGE.start}, {RANGE.stop})")


def wide_tree() -> Svg:
    yield text((MARGIN, 20), "Two children to a node: six levels over 64 values", side="start")
    yield from segment_tree(2, 38, 3, framed=False)
    yield text((MARGIN, 226), "Eight children to a node: two levels", side="start")
    yield from segment_tree(8, 246, 10, framed=True)


def centroid_tree() -> Svg:
    centroids = hp.CentroidTree(TREE)
    colours = {v: COLOURS[centroids.level(v)] for v in TREE}
    for tree, left, step, title in (
        (TREE, 50, 58, "The tree"),
        (centroids.to_tree(), 400, 40, "Its centroid tree"),
    ):
        at = places(tree, left, step, 58)
        yield text((at[tree.roots[0]][0], 20), title)
        yield from (line((at[u], at[v]), GREY) for u, v in tree.edges)
        yield from vertices(at, colours)


def diagrams() -> Iterator[tuple[str, str]]:
    """Yield the name and the text of each file."""
    for name, height, parts in (
        ("heavy-light.svg", 404, heavy_light()),
        ("path-ranges.svg", 404, path_ranges()),
        ("wide-tree.svg", 336, wide_tree()),
        ("centroid-tree.svg", 324, centroid_tree()),
    ):
        size = f'width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}"'
        opening = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif">'
        yield name, "\n".join([opening, box((0, 0), WIDTH, height, "white"), *parts, "</svg>\n"])


if __name__ == "__main__":
    for name, picture in diagrams():
        Path(sys.argv[1], name).write_text(picture, "utf-8")
