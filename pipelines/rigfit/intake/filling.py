"""Values that a file implies: labels typed once for a run of rows, elapsed time and defaults."""

import numpy as np

from rigfit.intake.block import Block, Floats, Mask, is_uniform, says
from rigfit.intake.number_cells import tidy
from rigfit.intake.pieces import Kind

SPECIMEN = "specimen"


def fill_down(block: Block) -> None:
    """Labels from the outermost in, then constants. Nothing is carried from one part into the next."""
    labels = block.study.series
    constants = [name for name in block.study.columns if name in block.needs.steady and name not in labels]
    typed = {name: block.get(name) for name in labels}
    for name in (*labels, *constants):
        if name in block.layout.picks and (np.isnan(block.values[name]) & block.keep).any():
            _fill_column(block, name, labels[: labels.index(name)] if name in labels else labels)
    for name, before in typed.items():
        if block.values.get(name, before) is not before:
            _warn_of_unfilled_text(block, np.isnan(before) & ~np.isnan(block.values[name]))


def _warn_of_unfilled_text(block: Block, filled: Mask) -> None:
    """Text that is no label is never filled in, though whoever left the labels out may expect it."""
    for name in block.layout.picks.keys() - block.needs.steady:
        if block.study.columns[name].type == "text":
            blank = np.isnan(block.values[name])
            follows = np.r_[False, ~blank[:-1]] & blank & ~block.left_blank.get(name, np.False_)
            message = f"The row was taken to have no {name}. If the one above holds, type it on every row."
            rows = block.first_in_each_file(filled & follows & block.keep)
            block.report(rows, "blank_label", name, says(message), "warning")


def _fill_column(block: Block, name: str, outer: list[str]) -> None:
    values, needs = block.values[name], block.needs
    typed = ~np.isnan(values) | block.left_blank.get(name, False)
    gaps = ~typed & block.keep & ~block.failed
    rows = np.arange(block.size)
    source = np.maximum.accumulate(np.where(typed, rows, -1))
    new_part, new_run = run_starts(block, []), run_starts(block, outer)
    reachable = (
        gaps & (source >= np.maximum.accumulate(np.where(new_part, rows, 0))) & ~np.isnan(values[source])
    )
    filled = reachable & (source >= np.maximum.accumulate(np.where(new_run, rows, 0)))

    if needs.unmet(block.layout.given - {name}):
        message = f"The {name} above was used for this blank cell, though the labels change here. Check it."
        block.report(
            block.first_in_each_file(reachable & ~filled), "filled_down", name, lambda _: message, "warning"
        )
        filled = reachable
    elif name in block.study.series:
        # Whoever types a label on row after row means a blank to be blank.
        repeats = np.r_[False, values[1:] == values[:-1]] & ~new_run
        filled &= ~block.in_files_with(repeats)
        message = (
            f"The cell is blank, and the {name} above may not hold for it, so such rows form series "
            f"with no {name}. Type the label, or - if there is none."
        )
        block.report(
            block.first_in_each_file(reachable & ~filled), "blank_label", name, lambda _: message, "warning"
        )
    for row in block.first_in_each_file(filled).tolist():
        note = f"Blank cells of {name} take the value above them, from line {block.lines[row]} on."
        block.findings.note(int(block.files[row]), note)
    block.values[name] = np.where(filled, values[source], values)


def run_starts(block: Block, labels: list[str]) -> Mask:
    """The rows at which a part begins or one of these labels changes."""
    starts = np.zeros(block.size, np.bool_)
    starts[block.part_starts] = True
    for name in labels:
        if not is_uniform(values := block.get(name)):
            blank = np.isnan(values)
            starts[1:] |= (values[1:] != values[:-1]) & ~(blank[1:] & blank[:-1])
    return starts


def fill_specimens(block: Block) -> None:
    """In a pooled study, the title of a part names its specimen."""
    spec = block.study.columns.get(SPECIMEN)
    if not (block.study.pool and spec and spec.type == "text" and SPECIMEN in block.study.series):
        return
    if SPECIMEN not in block.layout.given and any(part.title for part in block.parts):
        titles = np.array([block.texts.code(part.title) if part.title else np.nan for part in block.parts])
        for name in block.study.series:
            # A sheet named after its material names no specimen.
            if block.study.columns[name].type == "text":
                titles[titles == block.get(name)[block.starts]] = np.nan
        block.values[SPECIMEN] = block.spread(titles)


def count_from_start(block: Block) -> None:
    """Clock times become the time since the earliest row of their part and specimen."""
    for name, pick in block.layout.picks.items():
        if pick.head.kind == Kind.CLOCK and pick.change and not pick.ruled_out:
            elapsed = np.round(block.values[name] - _origins(block, block.values[name]), 6)
            block.values[name] = tidy(elapsed * pick.change.scale, block.study.columns[name], converted=True)


def _origins(block: Block, seconds: Floats) -> Floats:
    labels = [name for name in block.study.series if block.study.columns[name].type == "text"]
    starts = np.flatnonzero(run_starts(block, labels))
    keys = [block.part_starts.searchsorted(starts, "right")]
    keys += [np.nan_to_num(block.get(name)[starts], nan=-1) for name in labels]
    groups = np.unique(np.column_stack(keys), axis=0, return_inverse=True)[1].ravel()
    earliest = np.full(groups.max() + 1, np.nan)
    np.fmin.at(earliest, groups, np.fmin.reduceat(seconds, starts))
    return np.repeat(earliest[groups], np.diff(starts, append=block.size))


def fill_defaults(block: Block) -> None:
    for name, spec in block.study.columns.items():
        if (default := spec.default) is not None and name not in block.layout.blocking:
            block.fill(
                name, block.everywhere(block.texts.code(default) if isinstance(default, str) else default)
            )
